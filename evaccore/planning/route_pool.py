"""The routes found so far, with the vehicles on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets
from evaccore.common.kernels import kernel
from evaccore.network.contraction import Arcs


@dataclass(frozen=True, eq=False)
class Pool:
    """Routes in order of their group. Route r is `arcs[first[r] : first[r + 1]]`."""

    group: Ints
    first: Ints
    arcs: Ints
    flow: Floats

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))

    @classmethod
    def of(cls, arcs: Arcs, routes: Iterable[tuple[int, Any, float]]) -> Self:
        """From each route's group, its arcs without riders, and its vehicles."""
        if not (rows := sorted(routes, key=lambda row: row[0])):
            return cls.empty()
        groups, ways, vehicles = zip(*rows, strict=True)
        first, every = offsets(np.array(list(map(len, ways)))), np.concatenate(ways)
        return cls(
            np.array(groups), *arcs.ridden(first, every.astype(np.int32)), np.array(vehicles)
        )

    def route(self, index: int) -> Ints:
        return self.arcs[self.first[index] : self.first[index + 1]]

    def routes_of(self, group: int) -> range:
        return range(*np.searchsorted(self.group, (group, group + 1)))

    @property
    def last_arc(self) -> Ints:
        return self.arcs[self.first[1:] - 1]

    def total(self, arc_values: Floats) -> Floats:
        """Add up a value along each route."""
        return _route_totals(self.first, self.arcs, arc_values)

    def least(self, cost: Floats, group_count: int) -> Floats:
        """By group: the least `cost` of its routes, or inf if it has none."""
        least = np.full(group_count, np.inf)
        np.minimum.at(least, self.group, cost)
        return least

    def cheapest(self, arc_price: Floats) -> tuple[Ints, Ints]:
        """The groups that have a route, and the cheapest route of each."""
        order = np.lexsort((self.total(arc_price), self.group))
        groups, first = np.unique(self.group[order], return_index=True)
        return groups, order[first]

    def arc_flow(self, arc_count: int) -> Floats:
        return _arc_totals(self.first, self.arcs, self.flow, arc_count)

    def with_flow(self, flow: Floats) -> "Pool":
        return Pool(self.group, self.first, self.arcs, flow)

    def only(self, keep: Bools) -> "Pool":
        return self._taken(np.flatnonzero(keep))

    def joined(self, other: "Pool") -> "Pool":
        both = Pool(
            np.concatenate((self.group, other.group)),
            np.concatenate((self.first, other.first[1:] + self.first[-1])),
            np.concatenate((self.arcs, other.arcs)),
            np.concatenate((self.flow, other.flow)),
        )
        return both._taken(np.argsort(both.group, kind="stable"))

    def _taken(self, routes: Ints) -> "Pool":
        return Pool(self.group[routes], *_gather(self.first, self.arcs, routes), self.flow[routes])


@kernel
def _route_totals(first: Ints, arcs: Ints, values: Floats) -> Floats:
    totals = np.zeros(len(first) - 1)
    for route in range(len(totals)):
        for at in range(first[route], first[route + 1]):
            totals[route] += values[arcs[at]]
    return totals


@kernel
def _arc_totals(first: Ints, arcs: Ints, values: Floats, arc_count: int) -> Floats:
    totals = np.zeros(arc_count)
    for route in range(len(values)):
        for at in range(first[route], first[route + 1]):
            totals[arcs[at]] += values[route]
    return totals


@kernel
def _gather(first: Ints, arcs: Ints, routes: Ints) -> tuple[Ints, Ints]:
    new_first = np.zeros(len(routes) + 1, dtype=np.int64)
    for index, route in enumerate(routes):
        new_first[index + 1] = new_first[index] + first[route + 1] - first[route]
    new_arcs = np.empty(new_first[-1], dtype=np.int32)
    for index, route in enumerate(routes):
        for step in range(first[route + 1] - first[route]):
            new_arcs[new_first[index] + step] = arcs[first[route] + step]
    return new_first, new_arcs
