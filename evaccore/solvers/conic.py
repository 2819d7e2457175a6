"""The second-order cone program for flows on given routes (Bayram, Tansel and Yaman, 3.4).

    minimise    route_cost @ share  +  sum of weight * load ** exponent
    such that   load = fixed_load + loading @ share,   each group's shares add up to 1,
                low <= arrivals @ share <= high,       share >= 0.

cvxpy writes each rational power as the tower of cones that the study gives for x ** 5.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats
from evaccore.solvers.run import Solver, one_at_a_time, run


@dataclass(frozen=True)
class ConicMaster:
    """Loads and the objective must be scaled to about 1: ECOS fails on counts of vehicles."""

    route_cost: Floats
    groups: sparse.csr_array
    loading: sparse.csr_array
    fixed_load: Floats
    weight: Floats
    exponent: Floats
    arrivals: sparse.csr_array
    low: Floats
    high: Floats


@one_at_a_time
def best_shares(master: ConicMaster, solver: Solver) -> Floats | None:
    share = cp.Variable(len(master.route_cost), nonneg=True)
    cost, constraints = master.route_cost @ share, [master.groups @ share == 1]
    for exponent in np.unique(master.exponent):
        rows = np.flatnonzero(master.exponent == exponent)
        load = cp.Variable(len(rows))
        constraints.append(load == master.fixed_load[rows] + master.loading[rows] @ share)
        cost += master.weight[rows] @ cp.power(load, float(exponent))
    if len(rows := np.flatnonzero(master.low > 0)):
        constraints.append(master.arrivals[rows] @ share >= master.low[rows])
    if len(rows := np.flatnonzero(np.isfinite(master.high))):
        constraints.append(master.arrivals[rows] @ share <= master.high[rows])
    if run(cp.Problem(cp.Minimize(cost), constraints), solver) in ("optimal", "unproved"):
        return np.maximum(np.asarray(share.value, dtype=np.float64), 0)
    return None
