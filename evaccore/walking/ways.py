"""The best way on foot from everywhere to one place, ahead of a hazard."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from evaccore.common.arrays import Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.footways import WalkNetwork
from evaccore.network.trees import HERE, NO_WAY
from evaccore.scenario.walking import WalkSettings

# The slow walk at this share of the others' mean. The others' speeds end this many deviations out.
SLOW_PACE, MOST_DEVIATIONS, LEAST_SPEED_SHARE = 0.65, 2.0, 0.2
REENTRY_MINUTES = 200.0
# A horizon after all else: the ways are then those on which one can set off latest.
LONG_AFTER = 1e5


def speeds(settings: WalkSettings, quantile: Floats) -> Floats:
    """Metres a minute, whose mean is the stated speed."""
    slow, tail = settings.slow_share, ndtr(-MOST_DEVIATIONS)
    usual = settings.speed_m_s / (1 - slow * (1 - SLOW_PACE))
    among_rest = np.clip((quantile - slow) / max(1 - slow, 1e-9), 0, 1)
    deviation = min(settings.speed_deviation_m_s, usual * (1 - LEAST_SPEED_SHARE) / MOST_DEVIATIONS)
    rest = usual + deviation * ndtri(tail + among_rest * (1 - 2 * tail))
    return np.asarray(60 * np.where(quantile < slow, SLOW_PACE * usual, rest))


class Goal(NamedTuple):
    nodes: Ints
    minutes: float = 0.0
    """From such a node to safety."""
    reached_at: float = np.inf
    """When that must be over."""


class Ways(NamedTuple):
    """Arrays are by goal and node."""

    next_arc: Ints
    minutes: Floats
    cost: Floats
    """The horizon, less the latest minute at which one can set off and arrive by then."""


def ways_to(
    network: WalkNetwork, goals: list[Goal], minutes: Floats, shut_at: Floats, horizon: float
) -> Ways:
    """`minutes` is by arc, and `shut_at` by edge.

    The way is the quickest if nothing on it shuts before the `horizon`. Otherwise it is the one on
    which one can set off latest.
    """
    shape = len(goals), len(network.lonlat)
    found = Ways(
        np.full(shape, NO_WAY, dtype=np.int32), np.full(shape, np.inf), np.full(shape, np.inf)
    )
    early = np.repeat(np.maximum(horizon - shut_at, 0), 2)
    # With no times to go by, nobody is led back into a zone if there is another way.
    back = ~network.node_in_zone[network.tail] & np.repeat(network.in_zone, 2)
    weight = minutes + REENTRY_MINUTES * back * (not horizon)
    for goal, next_arc, taken, cost in zip(goals, *found, strict=True):
        next_arc[goal.nodes], taken[goal.nodes] = HERE, goal.minutes
        cost[goal.nodes] = max(horizon - goal.reached_at, 0) + goal.minutes
        _grow(*network.into, network.tail, minutes, weight, early, next_arc, taken, cost)
    return found


@kernel
def _grow(
    first_in: Ints,
    arc_in: Ints,
    tail: Ints,
    minutes: Floats,
    weight: Floats,
    early: Floats,
    next_arc: Ints,
    taken: Floats,
    cost: Floats,
) -> None:
    keys = np.empty(len(tail) + len(cost) + 1)
    nodes, size = np.empty(len(keys), dtype=np.int32), 0
    for goal in range(len(cost)):
        if cost[goal] < np.inf:
            size = heap_push(keys, nodes, size, cost[goal], goal)
    while size:
        key, node = keys[0], nodes[0]
        size = heap_drop(keys, nodes, size)
        for at in range(first_in[node], first_in[node + 1] if key <= cost[node] else 0):
            arc = arc_in[at]
            before, then = tail[arc], max(key, early[arc]) + weight[arc]
            if then < cost[before]:
                cost[before] = then
                next_arc[before] = arc
                taken[before] = taken[node] + minutes[arc]
                size = heap_push(keys, nodes, size, then, before)


@kernel
def arcs_from(head: Ints, next_arc: Ints, starts: Ints) -> Ints:
    """Of the ways from all of these, each once. Those of the first come first, in order."""
    arcs, seen = [], np.zeros(len(next_arc), dtype=np.bool_)
    for start in starts:
        node = start
        while next_arc[node] >= 0 and not seen[node]:
            arcs.append(np.int64(next_arc[node]))
            seen[node], node = True, head[next_arc[node]]
    return np.array(arcs, dtype=np.int64)
