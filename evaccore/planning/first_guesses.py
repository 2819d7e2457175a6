"""Sets of shelters that are worth trying early."""

import numpy as np

from evaccore.common.arrays import Bools, sums
from evaccore.planning.limits import Choice
from evaccore.planning.problem import Problem
from evaccore.planning.route_pool import Pool


def greedy(problem: Problem, root: Choice) -> Bools:
    """Open, one by one, the site that most shortens the way to the nearest shelter."""
    if (count := problem.open_count) is None:
        return root.possible.copy()
    sites, layout = root.opened.copy(), problem.layout
    while sites.sum() < count:
        nearest = layout.distance[:, sites].min(axis=1, initial=np.inf, keepdims=True)
        total = layout.vehicles @ np.minimum(layout.distance, nearest)
        sites[np.where(root.possible & ~sites, total, np.inf).argmin()] = True
    return sites


def moves(problem: Problem, opened: Bools, pool: Pool, root: Choice) -> list[list[int]]:
    """Sites to switch together. Slow shelters go first, and are swapped for their neighbours."""
    layout, flow = problem.layout, pool.arc_flow(len(problem.length))
    hours = pool.flow * pool.total(layout.free_flow_h + layout.congestion * flow**layout.power)
    spent = sums(pool.last_arc - layout.arcs.first_destination, hours, len(opened))
    leaving = sorted(np.flatnonzero(opened & ~root.opened).tolist(), key=lambda site: -spent[site])
    joining = np.flatnonzero(~opened & root.possible)
    ranked = []
    for old in leaving:
        apart = abs(layout.distance[:, joining] - layout.distance[:, [old]]).sum(axis=0)
        weight = np.sqrt(spent[old] + 0.1 * spent.mean()) + 1e-9
        for rank, new in enumerate(joining[np.argsort(apart, kind="stable")].tolist(), 1):
            ranked.append((rank / weight, [old, new]))
    swaps = [move for _, move in sorted(ranked)]
    if problem.open_count is None:
        return [[site] for site in (*leaving, *joining.tolist())] + swaps
    return swaps
