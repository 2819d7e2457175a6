"""The linear program that levels loads over given routes.

    minimise    worst_cost * worst  +  route_cost @ share
    such that   loading @ share <= worst <= most,   each group's shares add up to 1,
                low <= arrivals @ share <= high,    share >= 0.

It is solved many times over as routes are added, so HiGHS is called without cvxpy's translation.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from evaccore.common.arrays import Floats


@dataclass(frozen=True)
class Levelling:
    """Everything must be scaled to about 1."""

    worst_cost: float
    most: float
    route_cost: Floats
    loading: sparse.csr_array
    groups: sparse.csr_array
    arrivals: sparse.csr_array
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Level:
    share: Floats
    load_price: Floats
    arrival_price: Floats
    """Above 0 where `high` binds, and below 0 where `low` does."""


def level(program: Levelling) -> Level | None:
    roads, sites = program.loading.shape[0], len(program.low)
    limits = sparse.vstack((program.loading, program.arrivals, -program.arrivals))
    worst = sparse.csr_array(np.pad(-np.ones((roads, 1)), ((0, 2 * sites), (0, 0))))
    found = linprog(
        np.append(program.route_cost, program.worst_cost),
        A_ub=sparse.hstack((limits, worst)),
        b_ub=np.concatenate((np.zeros(roads), np.minimum(program.high, 2.0), -program.low)),
        A_eq=sparse.hstack((program.groups, sparse.csr_array((program.groups.shape[0], 1)))),
        b_eq=np.ones(program.groups.shape[0]),
        bounds=[*[(0, None)] * len(program.route_cost), (0, program.most)],
        method="highs-ds",
    )
    if not found.success:
        return None
    load, high, low = np.split(np.maximum(-found.ineqlin.marginals, 0), [roads, roads + sites])
    return Level(np.maximum(found.x[:-1], 0), load, high - low)
