"""The capacitated p-median problem of Idoudi and others, (1) to (7), on HiGHS.

minimise    sum of  minutes * vehicles sent
such that   each group's vehicles are all sent, no site gets more than its room,
            and at most `most` of the counted sites get any.
"""

import cvxpy as cp
import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.solvers.run import one_at_a_time, run

SECONDS, GAP = 10.0, 1e-3


@one_at_a_time
def allocate(
    minutes: Floats, vehicles: Floats, room: Floats, counted: Bools, forced: Bools, most: int
) -> Floats | None:
    """Shares by group and site. `minutes` is inf where a group cannot go. None if none is found."""
    allowed = np.isfinite(minutes)
    share = cp.Variable(minutes.shape, bounds=[np.zeros(minutes.shape), allowed.astype(float)])
    opened = cp.Variable(len(room), boolean=True)
    constraints = [
        cp.sum(share, axis=1) == 1,
        vehicles @ share <= cp.multiply(np.minimum(room + 1e-7, vehicles.sum()), opened),
        share <= opened[None, :],
        counted.astype(float) @ opened <= most,
        opened >= forced,
    ]
    cost = np.where(allowed, minutes, 0) * vehicles[:, None] / vehicles.sum()
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, share))), constraints)
    if run(problem, "HIGHS", SECONDS, GAP) not in ("optimal", "unproved"):
        return None
    shares = np.where(share.value > 1e-7, share.value, 0.0)
    if not np.allclose(shares.sum(axis=1), 1, atol=1e-4):
        return None
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
