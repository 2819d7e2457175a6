"""Each packet's path through the queue model: from its home onto its route, and along that.

A route starts at its community's junction. A driver takes the quickest way from home to any point
of it, and follows it from there. Paths share one copy of each route, which they jump into.
"""

from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.cutting import CutRoads
from evaccore.network.trees import links_out
from evaccore.simulation.queues import BY_SIGNS, JUMP, NONE
from evaccore.simulation.trips import Trips


class Paths(NamedTuple):
    links: Ints
    """Every path, one after another."""
    start: Ints
    """By packet, like the next."""
    first_link: Ints
    """BY_SIGNS if the signs decide, and NONE if there is nothing to drive."""


def paths_of(roads: CutRoads, trips: Trips) -> Paths:
    graph, way_goal = roads.graph, np.zeros(len(trips.ways) + 1, dtype=np.int64)
    way_goal[trips.way] = trips.goal
    goal_node = np.array([goal.node for goal in trips.goals])[way_goal[:-1]]
    whole = np.concatenate([np.empty(0, dtype=np.int64), *trips.ways])
    whole_start = offsets(np.array([len(way) for way in trips.ways], dtype=np.int64))
    way_start = offsets(np.diff(roads.first_part)[whole])[whole_start]
    keys, kind = np.unique((trips.way + 1) * graph.node_count + trips.origin, return_inverse=True)
    way, origin = np.divmod(keys, graph.node_count)
    # Nobody goes back into the hazard to join a route, if there is any other way.
    minutes = graph.free_flow_min + (graph.free_flow_min.sum() + 1) * roads.reenters
    links, start = _joined(
        *links_out(graph), graph.tail, graph.head, graph.passable, minutes,
        roads.parts_of(whole), way_start, goal_node, way - 1, origin,
    )  # fmt: skip
    first = links[start]
    first = np.where(first <= JUMP, links[np.maximum(JUMP - first, 0)], first)
    return Paths(links, start[kind], first[kind])


@kernel
def _joined(
    first_out: Ints,
    link_out: Ints,
    tail: Ints,
    head: Ints,
    passable: Bools,
    minutes: Floats,
    way_links: Ints,
    way_start: Ints,
    goal_node: Ints,
    way: Ints,
    origin: Ints,
) -> tuple[Ints, Ints]:
    """A path for each pair of `way` and `origin`, which are sorted by way. -1 is no way."""
    path, start = [np.int64(NONE)], np.empty(len(way), dtype=np.int64)
    place, marked = np.zeros(len(passable), dtype=np.int64), np.full(len(passable), -2)
    searched, came_by = np.full(len(passable), -1), np.empty(len(passable), dtype=np.int64)
    cost, keys = np.empty(len(passable)), np.empty(len(head) + 2)
    heap = np.empty(len(keys), dtype=np.int32)
    for pair in range(len(way)):
        own = way[pair]
        if own >= 0 and (pair == 0 or own != way[pair - 1]):
            # Write the route up to its goal. If that is lost or elsewhere, signs lead on.
            node = goal_node[own]
            for link in way_links[way_start[own] : way_start[own + 1]]:
                node = tail[link]
                if node == goal_node[own]:
                    break
                place[node], marked[node] = len(path), own
                path.append(np.int64(link))
                node = head[link]
            if node >= 0:
                place[node], marked[node] = len(path), own
            path.append(np.int64(NONE if node >= 0 and node == goal_node[own] else BY_SIGNS))

        joins = -1
        cost[origin[pair]], searched[origin[pair]] = 0.0, pair
        size = heap_push(keys, heap, 0, 0.0, origin[pair]) if own >= 0 else 0
        while size and joins < 0:
            key, node = keys[0], heap[0]
            size = heap_drop(keys, heap, size)
            if marked[node] == own:
                joins = node
            elif key <= cost[node] and (passable[node] or node == origin[pair]):
                for link in link_out[first_out[node] : first_out[node + 1]]:
                    to = head[link]
                    if searched[to] != pair or key + minutes[link] < cost[to]:
                        cost[to], came_by[to], searched[to] = key + minutes[link], link, pair
                        size = heap_push(keys, heap, size, cost[to], to)

        backward, node = [np.int64(BY_SIGNS if joins < 0 else JUMP - place[joins])], joins
        while node >= 0 and node != origin[pair]:
            backward.append(came_by[node])
            node = tail[came_by[node]]
        start[pair] = len(path)
        path.extend(backward[::-1])
    return np.array(path), start
