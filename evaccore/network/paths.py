"""Shortest paths, and the cheapest routes that keep within a length budget."""

import threading
from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.contraction import Arcs


@kernel
def spread(
    first: Ints, arc_at: Ints, to: Ints, weight: Floats, value: Floats, limit: float
) -> None:
    """Dijkstra's search in place, from every node's starting `value`, as far as `limit`.

    Node v's arcs are `arc_at[first[v] : first[v + 1]]`, and arc a leads to `to[a]`.
    """
    keys = np.empty(len(to) + len(value))
    nodes = np.empty(len(keys), dtype=np.int32)
    size = 0
    for node in range(len(value)):
        if value[node] <= limit and value[node] < np.inf:
            size = heap_push(keys, nodes, size, value[node], node)
    while size:
        key, node = keys[0], nodes[0]
        size = heap_drop(keys, nodes, size)
        if key > value[node]:
            continue
        for at in range(first[node], first[node + 1]):
            arc = arc_at[at]
            further = key + weight[arc]
            if further < value[to[arc]] and further <= limit:
                value[to[arc]] = further
                size = heap_push(keys, nodes, size, further, to[arc])


def distances_to(arcs: Arcs, weight: Floats, destination: int) -> Floats:
    """From every node to one destination, its arc into the sink included."""
    value = np.full(len(arcs.first_in) - 1, np.inf)
    last = arcs.first_destination + destination
    value[arcs.tail[last]] = weight[last]
    every_arc = np.arange(len(arcs.tail), dtype=np.int32)
    spread(arcs.first_in, every_arc, arcs.tail, weight, value, np.inf)
    return value


def distances_from(arcs: Arcs, weight: Floats, origin: int) -> Floats:
    """From one origin to every destination, its arc into the sink included."""
    value = np.full(len(arcs.first_in) - 1, np.inf)
    value[arcs.origin_node[origin]] = 0.0
    spread(arcs.first_out, arcs.out_arc, arcs.head, weight, value, np.inf)
    last = slice(arcs.first_destination, None)
    return np.asarray(value[arcs.tail[last]] + weight[last])


def allowance(arcs: Arcs, weight: Floats, budget: Floats) -> Floats:
    """The most that any origin has left of its budget on reaching each node; -inf if none has."""
    value = np.full(len(arcs.first_in) - 1, np.inf)
    np.minimum.at(value, arcs.origin_node, -budget)
    spread(arcs.first_out, arcs.out_arc, arcs.head, weight, value, 0.0)
    return -value


class _Labels(NamedTuple):
    arc: Ints
    onward: Ints
    length: Floats
    keys: Floats
    heap: Ints


# Each thread keeps its room for labels: fresh memory for every search costs as much as a small one.
_kept = threading.local()


def _room_for(count: int) -> _Labels:
    if not hasattr(_kept, "labels") or len(_kept.labels.arc) < count:
        arc, onward, heap = np.empty((3, count), dtype=np.int32)
        _kept.labels = _Labels(arc, onward, np.empty(count), np.empty(count), heap)
    labels: _Labels = _kept.labels
    return labels


def cheapest_routes(
    arcs: Arcs,
    length: Floats,
    price: Floats,
    budget: Floats,
    reach: Floats,
    to_beat: Floats,
    coarseness: float = 0.0,
) -> tuple[Floats, Ints, Ints, int]:
    """For each origin, the cheapest route to the sink within `budget`, if cheaper than `to_beat`.

    `reach` is the `allowance` of the budgets, and an origin with budget -inf takes no part.
    Returns the least price of each origin, the new routes as offsets into a list of arcs, and
    the number of labels made.
    With `coarseness`, a dearer label must be shorter by that much. It is far quicker and finds
    nearly as good routes, but proves nothing.
    """
    labels, price = _room_for(64 * len(reach)), arcs.with_riders(price)
    while True:
        least = to_beat.copy()
        winner, made = _settle_labels(
            arcs.first_in, arcs.tail, arcs.origin_node, length, price, budget, reach, least,
            coarseness, labels,
        )  # fmt: skip
        if made >= 0:
            return least, *arcs.ridden(*_trace(winner, labels.arc, labels.onward)), made
        labels = _room_for(4 * len(labels.arc))


@kernel
def _settle_labels(
    first_in: Ints,
    tail: Ints,
    origin_node: Ints,
    length: Floats,
    price: Floats,
    budget: Floats,
    reach: Floats,
    least: Floats,
    coarseness: float,
    room: _Labels,
) -> tuple[Ints, int]:
    """Search backward from the sink in order of price. A label is a route from its node onward.

    A label is worth keeping only if it is shorter than every cheaper one at its node.
    Returns each origin's winning label, and the labels made: -1 if there was no room for them.
    """
    first_origin = np.full(len(reach), -1, dtype=np.int32)
    next_origin = np.empty(len(budget), dtype=np.int32)
    waiting, dearest = 0, -np.inf
    for origin in range(len(budget)):
        if budget[origin] >= 0:
            next_origin[origin] = first_origin[origin_node[origin]]
            first_origin[origin_node[origin]] = origin
            waiting += 1
            dearest = max(dearest, least[origin])
    winner = np.full(len(budget), -1, dtype=np.int32)
    served = np.zeros(len(budget), dtype=np.bool_)
    shortest = np.nextafter(reach, np.inf)
    label_arc, label_next, label_length, keys, heap = room
    size = labels = 0
    node, label, cost, so_far = len(reach) - 1, -1, 0.0, 0.0
    while waiting:
        if labels + first_in[node + 1] - first_in[node] > len(heap):
            return winner, -1
        for arc in range(first_in[node], first_in[node + 1]):
            if so_far + length[arc] < shortest[tail[arc]] and cost + price[arc] < dearest:
                label_arc[labels], label_next[labels] = arc, label
                label_length[labels] = so_far + length[arc]
                size = heap_push(keys, heap, size, cost + price[arc], labels)
                labels += 1
        while size and label_length[heap[0]] >= shortest[tail[label_arc[heap[0]]]]:
            size = heap_drop(keys, heap, size)
        if not size:
            break
        cost, label = keys[0], heap[0]
        size = heap_drop(keys, heap, size)
        node, so_far = tail[label_arc[label]], label_length[label]
        shortest[node] = so_far - coarseness
        origin = first_origin[node]
        while origin >= 0:
            if not served[origin] and so_far <= budget[origin]:
                served[origin] = True
                waiting -= 1
                if cost < least[origin] - 1e-11 * abs(cost):
                    least[origin], winner[origin] = cost, label
            origin = next_origin[origin]
    return winner, labels


@kernel
def _trace(winner: Ints, label_arc: Ints, label_next: Ints) -> tuple[Ints, Ints]:
    first = np.zeros(len(winner) + 1, dtype=np.int64)
    for origin in range(len(winner)):
        first[origin + 1], label = first[origin], winner[origin]
        while label >= 0:
            first[origin + 1] += 1
            label = label_next[label]
    arcs = np.empty(first[-1], dtype=np.int32)
    for origin in range(len(winner)):
        label = winner[origin]
        for at in range(first[origin], first[origin + 1]):
            arcs[at], label = label_arc[label], label_next[label]
    return first, arcs
