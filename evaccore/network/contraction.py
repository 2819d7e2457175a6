"""Shrinks the graph to what routing needs, without changing any route's length or cost.

Dead ends that hold no origin or destination go, and links in series become one arc: they carry
the same flow x, so their times add up to `free_flow + congestion * x ** power`.
Every destination gets an arc into one last node, the sink.
"""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets, ranges, sums
from evaccore.common.kernels import kernel
from evaccore.network.graph import Graph


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs in order of their head, so the destinations' arcs into the sink come last, in order."""

    tail: Ints
    head: Ints
    first_in: Ints
    """Arcs `first_in[v]` up to `first_in[v + 1]` end at node v."""
    first_out: Ints
    out_arc: Ints
    """Arcs `out_arc[first_out[v] : first_out[v + 1]]` start at node v."""
    origin_node: Ints
    first_link: Ints
    link: Ints
    """Arc a is made of the graph's links `link[first_link[a] : first_link[a + 1]]`."""

    @property
    def first_destination(self) -> int:
        return int(self.first_in[-2])

    def total(self, link_values: Floats | Bools) -> Floats:
        """Add up a value over each arc's links."""
        arc = np.repeat(np.arange(len(self.tail)), np.diff(self.first_link))
        return sums(arc, link_values[self.link].astype(np.float64), len(self.tail))

    def links_of(self, arcs: Ints) -> Ints:
        starts = self.first_link[arcs]
        return self.link[ranges(starts, self.first_link[arcs + 1] - starts)]


def contract(graph: Graph, origins: Ints, destinations: Ints) -> Arcs:
    # Links into a centroid end at a copy of it that has no way on, so nothing passes through.
    size = 2 * graph.node_count
    arrival = np.arange(graph.node_count) + graph.node_count * ~graph.passable
    tail, head = graph.tail, arrival[graph.head]
    terminal = np.zeros(size, dtype=bool)
    terminal[origins] = terminal[arrival[destinations]] = True
    first_link, link = np.arange(len(tail) + 1), np.arange(len(tail))

    while True:
        kept = np.flatnonzero(_without_dead_ends(tail, head, terminal))
        power = graph.bpr_power[link[first_link[kept]]]
        order, first = _chains(_continuations(tail[kept], head[kept], power, terminal))
        if len(first) - 1 == len(tail):
            break
        order = kept[order]
        counts = np.diff(first_link)[order]
        link = link[ranges(first_link[order], counts)]
        tail, head = tail[order[first[:-1]]], head[order[first[1:] - 1]]
        first_link = offsets(counts)[first]

    staying = np.intersect1d(origins, destinations[~graph.passable[destinations]])
    tail = np.concatenate((tail, staying, arrival[destinations]))
    head = np.concatenate((head, arrival[staying], np.full(len(destinations), size)))
    nodes = np.unique(np.concatenate((tail, head, origins, [size])))
    order = np.argsort(head, kind="stable")
    counts = np.pad(np.diff(first_link), (0, len(staying) + len(destinations)))[order]
    starts = np.pad(first_link[:-1], (0, len(staying) + len(destinations)))[order]
    tail, head = np.searchsorted(nodes, tail[order]), np.searchsorted(nodes, head[order])
    return Arcs(
        tail=tail.astype(np.int32),
        head=head.astype(np.int32),
        first_in=offsets(np.bincount(head, minlength=len(nodes))).astype(np.int32),
        first_out=offsets(np.bincount(tail, minlength=len(nodes))).astype(np.int32),
        out_arc=np.argsort(tail, kind="stable").astype(np.int32),
        origin_node=np.searchsorted(nodes, origins).astype(np.int32),
        first_link=offsets(counts),
        link=link[ranges(starts, counts)],
    )


def _neighbour_pairs(tail: Ints, head: Ints, size: int) -> tuple[Ints, Ints]:
    return np.divmod(np.unique(np.minimum(tail, head) * size + np.maximum(tail, head)), size)


def _without_dead_ends(tail: Ints, head: Ints, terminal: Bools) -> Bools:
    size, proper = len(terminal), tail != head
    low, high = _neighbour_pairs(tail[proper], head[proper], size)
    gone = np.zeros(size, dtype=bool)
    while True:
        neighbours = np.bincount(low, minlength=size) + np.bincount(high, minlength=size)
        ends = (neighbours == 1) & ~terminal
        if not ends.any():
            return np.asarray(proper & ~gone[tail] & ~gone[head])
        gone |= ends
        left = ~gone[low] & ~gone[high]
        low, high = low[left], high[left]


def _continuations(tail: Ints, head: Ints, power: Floats, terminal: Bools) -> Ints:
    """For each arc, the one arc that every route must take next, or -1."""
    size = len(terminal)
    low, high = _neighbour_pairs(tail, head, size)
    plain = np.bincount(np.concatenate((low, high)), minlength=size) == 2
    plain &= ~terminal
    out = np.argsort(tail, kind="stable")
    first_out = offsets(np.bincount(tail, minlength=size))
    arriving = np.flatnonzero(plain[head])
    counts = np.diff(first_out)[head[arriving]]
    before, after = np.repeat(arriving, counts), out[ranges(first_out[head[arriving]], counts)]
    onward = head[after] != tail[before]
    before, after = before[onward], after[onward]
    only = (np.bincount(before)[before] == 1) & (np.bincount(after)[after] == 1)
    only &= power[before] == power[after]
    following = np.full(len(tail), -1)
    following[before[only]] = after[only]
    return following


@kernel
def _chains(following: Ints) -> tuple[Ints, Ints]:
    """Arcs in the order of their chains, and where each chain starts. Closed rings are dropped."""
    is_first = np.ones(len(following), dtype=np.bool_)
    for arc in following:
        if arc >= 0:
            is_first[arc] = False
    order = np.empty(len(following), dtype=np.int64)
    first = np.zeros(len(following) + 1, dtype=np.int64)
    placed = chains = 0
    for start in range(len(following)):
        if is_first[start]:
            arc = start
            while arc >= 0:
                order[placed] = arc
                placed += 1
                arc = following[arc]
            chains += 1
            first[chains] = placed
    return order[:placed], first[: chains + 1]
