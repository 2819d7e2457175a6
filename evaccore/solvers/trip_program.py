"""The integer model of buses among cars, with a variable for each trip in place of each move.

A trip is a bus's whole way from where it comes free, past some stops, to a sink. The study's rows
on where a bus is and what it carries then hold by themselves. What is left: every load rides once,
a trip needs a free bus, and it takes its road from the cars' gates and its riders from their homes.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats
from evaccore.solvers.bus_program import Coupled
from evaccore.solvers.cells import Cells, Rows, cell_program

Entries = Sequence[tuple[int, float]]
"""Rows and values."""


@dataclass(frozen=True, eq=False)
class TripColumn:
    """A base is a kind of vehicle at a place. People are in carloads, and costs in car-steps."""

    start: tuple[Hashable, float]
    """Its base and minute, like the next."""
    end: tuple[Hashable, float]
    loads: Sequence[int]
    cost: float
    gates: Entries
    """By step and gate: the road that it takes."""
    boarding: Entries
    """By step and cell: the cars that it saves."""
    filling: Entries
    """By sink: the room that it takes."""


def _matrix(columns: Sequence[Entries], shape: tuple[int, int]) -> sparse.csr_array:
    column = np.repeat(np.arange(len(columns)), [len(each) for each in columns])
    row, value = np.array([entry for each in columns for entry in each]).reshape(-1, 2).T
    return sparse.csr_array((value, (row.astype(np.int64), column)), shape)


class TripProgram:
    """The variables are the trips, then the buses that stay at a base after each departure.

    The first `known` trips are a solution. `room` is by sink, and `vehicles` by base. Unless they
    are `optional`, all loads must ride.
    """

    def __init__(
        self,
        cells: Cells,
        trips: Sequence[TripColumn],
        known: int,
        vehicles: Mapping[Hashable, int],
        room: Floats,
        *,
        optional: bool,
    ) -> None:
        self.cells, self.trips, self.cars = cells, trips, cell_program(cells)
        self.room, self.optional = room, optional
        departures: dict[Hashable, set[float]] = {}
        for base, minute in (trip.start for trip in trips):
            departures.setdefault(base, set()).add(minute)
        self._minutes = {base: np.array(sorted(own)) for base, own in departures.items()}
        counts = [len(own) for own in self._minutes.values()]
        self._first = dict(zip(self._minutes, np.cumsum([0, *counts]).tolist(), strict=False))
        self._size = len(trips) + sum(counts)
        self.whole = np.arange(self._size) < len(trips)
        self.cost = np.pad([trip.cost for trip in trips], (0, sum(counts)))
        self.upper = np.where(self.whole, 1.0, sum(vehicles.values()))

        self._stock = self._stock_rows(vehicles)
        self.known = (np.arange(self._size) < known).astype(float)
        change = self._stock.limit - self._stock.matrix @ self.known
        stays = [own.cumsum() for own in np.split(change, np.cumsum(counts)[:-1])]
        self.known[len(trips) :] = np.concatenate(stays)

    def _stock_rows(self, vehicles: Mapping[Hashable, int]) -> Rows:
        """Those that stay are those that stayed before, and those that came, less those that go."""

        def next_departure(base: Hashable, minute: float, value: float) -> Entries:
            at = int(np.searchsorted(own := self._minutes.get(base, ()), minute))
            return [(self._first[base] + at, value)] * (at < len(own)) if len(own) else []

        rows = self._size - len(self.trips)
        columns = [
            [*next_departure(*trip.start, 1), *next_departure(trip.end[0], trip.end[1] - 1e-6, -1)]
            for trip in self.trips
        ]
        limit, firsts = np.zeros(rows), set(self._first.values()) | {rows}
        columns += [[(row, 1), *[(row + 1, -1)] * (row + 1 not in firsts)] for row in range(rows)]
        limit[list(self._first.values())] = [vehicles.get(base, 0) for base in self._first]
        return Rows(_matrix(columns, (rows, self._size)), limit)

    def _by_trip(self, name: str, rows: int) -> sparse.csr_array:
        return _matrix([getattr(trip, name) for trip in self.trips], (rows, self._size))

    def _within(self, matrix: sparse.csr_array, limit: Floats) -> Rows:
        """The known trips were simulated, so no limit of the model may refuse them."""
        return Rows(matrix, np.maximum(limit, matrix @ self.known))

    @cached_property
    def _riding(self) -> Rows:
        loads = [[(load, 1.0) for load in trip.loads] for trip in self.trips]
        count = 1 + max(load for trip in self.trips for load in trip.loads)
        return Rows(_matrix(loads, (count, self._size)), np.ones(count))

    @cached_property
    def _gates(self) -> Rows:
        limit = self.cars.gates.limit
        return self._within(self._by_trip("gates", len(limit)), limit)

    @cached_property
    def bus_balance(self) -> Rows:
        return _stacked([self._stock, *[self._riding] * (not self.optional)])

    @cached_property
    def bus_limits(self) -> Rows:
        """Within them the cars always have a solution: they can wait at home."""
        filling = self._within(self._by_trip("filling", len(self.room)), self.room)
        found = _stacked([self._riding, self._gates, filling])
        binding = np.isfinite(found.limit) & (np.diff(found.matrix.indptr) > 0)
        return Rows(found.matrix[binding], found.limit[binding])

    @cached_property
    def _boarding(self) -> sparse.csr_array:
        return self._by_trip("boarding", self.cells.demand.size)

    @cached_property
    def conservation(self) -> Coupled:
        later = self.cells.each_step(sparse.eye_array(len(self.cells.storage)), -1)
        cars = self.cars.conservation
        return Coupled(cars.matrix, later @ self._boarding, cars.limit)

    @cached_property
    def limits(self) -> Coupled:
        cars = self.cars
        alone = _stacked([cars.storage, cars.room])
        nothing = sparse.csr_array((len(alone.limit), self._size))
        buses = _stacked(
            [Rows(self._boarding, cars.outflow.limit), self._gates, Rows(nothing, alone.limit)]
        )
        return Coupled(
            _stacked([cars.outflow, cars.gates, alone]).matrix, buses.matrix, buses.limit
        )


def _stacked(parts: Sequence[Rows]) -> Rows:
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    return Rows(matrix, np.concatenate([part.limit for part in parts]))
