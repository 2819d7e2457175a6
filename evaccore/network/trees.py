"""The cheapest way from every node of the whole graph to a set of goals."""

from functools import lru_cache

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.graph import Graph

HERE, NO_WAY = -1, -2


def tree_to(graph: Graph, weight: Floats, goal_cost: Floats) -> tuple[Floats, Ints]:
    """Each node's cost, and its next link, HERE or NO_WAY. `goal_cost` is inf at other nodes."""
    cost = goal_cost.copy()
    return cost, _grow(*_links_into(graph), graph.tail, graph.passable, weight, cost)


def goals_at(graph: Graph, nodes: Ints) -> Floats:
    cost = np.full(graph.node_count, np.inf)
    cost[nodes] = 0
    return cost


def reaches(graph: Graph, nodes: Ints, is_open: Bools | bool = True) -> Bools:
    """The nodes that have some way to one of these."""
    weight = np.where(is_open, graph.length, np.inf)
    return np.isfinite(tree_to(graph, weight, goals_at(graph, nodes))[0])


def way_from(graph: Graph, next_link: Ints, node: int) -> Ints:
    return _follow(graph.head, next_link, node)


@lru_cache(maxsize=4)
def links_out(graph: Graph) -> tuple[Ints, Ints]:
    """Node v's links are `second[first[v] : first[v + 1]]`."""
    first = offsets(np.bincount(graph.tail, minlength=graph.node_count))
    return first, np.argsort(graph.tail, kind="stable")


@lru_cache(maxsize=4)
def _links_into(graph: Graph) -> tuple[Ints, Ints]:
    first = offsets(np.bincount(graph.head, minlength=graph.node_count))
    return first, np.argsort(graph.head, kind="stable")


@kernel
def _grow(
    first_in: Ints, link_in: Ints, tail: Ints, passable: Bools, weight: Floats, cost: Floats
) -> Ints:
    next_link = np.full(len(cost), NO_WAY, dtype=np.int32)
    keys = np.empty(len(tail) + len(cost) + 1)
    nodes, size = np.empty(len(keys), dtype=np.int32), 0
    for node in range(len(cost)):
        if cost[node] < np.inf:
            next_link[node] = HERE
            size = heap_push(keys, nodes, size, cost[node], node)
    while size:
        key, node = keys[0], nodes[0]
        size = heap_drop(keys, nodes, size)
        if key > cost[node] or not (passable[node] or next_link[node] == HERE):
            continue
        for link in link_in[first_in[node] : first_in[node + 1]]:
            before = tail[link]
            # A centroid that is a goal stays one, or those who enter it would drive through.
            stays = next_link[before] == HERE and not passable[before]
            if key + weight[link] < cost[before] and not stays:
                cost[before], next_link[before] = key + weight[link], link
                size = heap_push(keys, nodes, size, cost[before], before)
    return next_link


@kernel
def _follow(head: Ints, next_link: Ints, node: int) -> Ints:
    links = []
    while next_link[node] >= 0:
        links.append(np.int64(next_link[node]))
        node = head[next_link[node]]
    return np.array(links, dtype=np.int64)
