"""A bound that knows how many shelters may open: the p-median problem on empty roads.

Relaxing "each group goes to one site" with a multiplier u for each group gives

    sum of u  +  sum over the open sites of  sum over groups of min(0, cost - u),

and the best sites to open are simply those with the least inner sums. Subgradient steps improve u.
It decides cases with little congestion, where a bound that opens every site is of no use.
"""

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.common.kernels import kernel

MOST_STEPS, STEPS_BEFORE_HALVING = 600, 12


@kernel
def median_bound(cost: Floats, opened: Bools, to_open: int, target: float) -> tuple[float, Bools]:
    """The bound and the sites that give it. `cost` is by site and group, inf where not allowed."""
    sites, groups = cost.shape
    multiplier = np.array([cost[:, group].min() for group in range(groups)])
    best, best_sites, pace, stalled = -np.inf, opened.copy(), 1.0, 0
    for _ in range(MOST_STEPS):
        gain = np.zeros(sites)
        for site in range(sites):
            for group in range(groups):
                gain[site] += min(cost[site, group] - multiplier[group], 0.0)
        chosen, waiting = opened.copy(), np.where(opened, np.inf, gain)
        for _ in range(to_open):
            site = int(waiting.argmin())
            chosen[site], waiting[site] = True, np.inf
        bound, lacking = multiplier.sum(), np.ones(groups)
        for site in range(sites):
            if chosen[site]:
                bound += gain[site]
                for group in range(groups):
                    lacking[group] -= cost[site, group] < multiplier[group]
        stalled += 1
        if bound > best:
            best, best_sites, stalled = bound, chosen, 0
        elif stalled % STEPS_BEFORE_HALVING == 0:
            pace /= 2
        norm = (lacking * lacking).sum()
        if best >= target or norm == 0 or pace < 1e-3:
            break
        multiplier += pace * (1.01 * target - bound) / norm * lacking
    return best, best_sites
