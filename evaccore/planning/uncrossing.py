"""Where two streams cross at a junction, they exchange the rest of their routes if they may.

Every link and shelter keeps its load, so the objective and its proof stay as they are, and the
streams turn away from each other instead.
"""

import itertools
from collections import defaultdict

import numpy as np

from evaccore.common.arrays import sums
from evaccore.network.contraction import Arcs
from evaccore.network.junctions import Junctions, crosses
from evaccore.planning.limits import Limits
from evaccore.planning.problem import Problem
from evaccore.planning.route_pool import Pool

# A smaller stream crosses at little cost, and a smaller exchange is not worth one more route.
LEAST_STREAM, LEAST_EXCHANGE = 50.0, 10.0
Pair = tuple[int, int]
"""An arc into a node and one out of it."""
Routes = dict[tuple[int, tuple[int, ...]], float]
"""Vehicles by group and arcs, without riders."""


def uncrossed(problem: Problem, limits: Limits, junctions: Junctions, pool: Pool) -> Pool:
    arcs = problem.layout.arcs
    if not (crossings := _crossings(arcs, junctions, pool)):
        return pool
    routes: Routes = defaultdict(float)
    for at, (group, vehicles) in enumerate(
        zip(pool.group.tolist(), pool.flow.tolist(), strict=True)
    ):
        routes[group, tuple(arc for arc in pool.route(at).tolist() if arc >= arcs.rider_count)] += (
            vehicles
        )

    def fits(group: int, way: tuple[int, ...]) -> bool:
        return bool(
            problem.layout.forbidden[group].isdisjoint(way)
            and problem.length[list(way)].sum() <= limits.budget[group]
            and len(set(arcs.tail[list(way)].tolist())) == len(way)
        )

    for pairs in crossings:
        for (one, cut), (other, their_cut) in itertools.product(
            *(_taking(routes, p) for p in pairs)
        ):
            vehicles = min(routes[one], routes[other])
            new = (
                (one[0], one[1][:cut] + other[1][their_cut:]),
                (other[0], other[1][:their_cut] + one[1][cut:]),
            )
            if vehicles >= LEAST_EXCHANGE and all(itertools.starmap(fits, new)):
                for old, key in zip((one, other), new, strict=True):
                    routes[old] -= vehicles
                    routes[key] += vehicles
    return Pool.of(arcs, ((*key, routes[key]) for key in sorted(routes) if routes[key] > 1e-9))


def _taking(routes: Routes, pair: Pair) -> list[tuple[tuple[int, tuple[int, ...]], int]]:
    """The largest first, each with the place of the pair's second arc in it."""
    keys = [
        key for key, vehicles in routes.items() if vehicles >= LEAST_EXCHANGE and pair[0] in key[1]
    ]
    found = [(key, key[1].index(pair[0]) + 1) for key in sorted(keys, key=routes.__getitem__)[::-1]]
    return [(key, cut) for key, cut in found if key[1][cut] == pair[1]]


def _crossings(arcs: Arcs, junctions: Junctions, pool: Pool) -> list[tuple[Pair, Pair]]:
    """The busiest first."""
    route = np.repeat(np.arange(len(pool.flow)), np.diff(pool.first))
    driven = np.diff(arcs.first_link)[pool.arcs] > 0
    route, arc, count = route[driven], pool.arcs[driven].astype(np.int64), len(arcs.tail)
    follows = route[1:] == route[:-1]
    keys, key = np.unique((arc[:-1] * count + arc[1:])[follows], return_inverse=True)
    flow = sums(key, pool.flow[route[1:][follows]], len(keys))
    by_node: dict[int, list[tuple[float, Pair, int]]] = defaultdict(list)
    for at in np.flatnonzero(flow >= LEAST_STREAM):
        into, out = divmod(int(keys[at]), count)
        turn = junctions.turn(
            arcs.link[arcs.first_link[into + 1] - 1], arcs.link[arcs.first_link[out]]
        )
        if turn >= 0:
            by_node[arcs.head[into]].append((flow[at], (into, out), turn))
    found = [
        (min(one[0], other[0]), one[1], other[1])
        for streams in by_node.values()
        for one, other in itertools.combinations(streams, 2)
        if crosses(junctions.turns[one[2]], junctions.turns[other[2]])
    ]
    return [(one, other) for _, one, other in sorted(found, reverse=True)]
