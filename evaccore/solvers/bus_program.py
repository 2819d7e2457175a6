"""The integer model of buses among cars (Zhu and Kang 2018, (1) to (15)), as matrices.

In each step a bus takes one move: along a connector, or staying in its cell. The study's b, E and L
are sums of these. While it stays at a stop it loads, and at a sink it unloads, up to a rate. It
takes `road_space` of every gate and cell that it uses. It cannot leave a road cell before the cars
that were there when it entered. People on board count in the objective until they are unloaded.

The study has a bus load at the full rate whenever it is at a stop, so it could take no part load.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats, Ints
from evaccore.solvers.cells import Cells, Rows, cell_program, incidence

# The study's tau: the longest wait behind cars that the order of a queue is kept for.
FIFO_STEPS = 2
# In vehicle-steps. It keeps an idle bus from wandering.
MOVE_COST = 1e-3


@dataclass(frozen=True, eq=False)
class Fleet:
    """People are counted in carloads, and times in steps."""

    start: Ints
    """By bus: its cell."""
    first_step: int
    seats: float
    road_space: float
    stops: Ints
    rates: Floats
    sinks: Ints
    unloading_rate: float
    room: Floats
    """By sink: what the cars leave for bus passengers."""
    frees: Floats
    """By stop and sink: the room that one carload makes by taking the bus and not the car."""
    least_carried: float = 0.0
    """Waiting counts only up to the horizon, so without this the last would be left behind."""


@dataclass(frozen=True, eq=False)
class Coupled:
    """`cars @ car variables + buses @ bus variables` against `limit`."""

    cars: sparse.csr_array
    buses: sparse.csr_array
    limit: Floats


class BusProgram:
    """A bus's variables, by step: its moves, its loads, its unloads, and who is on board after."""

    def __init__(self, cells: Cells, fleet: Fleet) -> None:
        self.cells, self.fleet, self.cars = cells, fleet, cell_program(cells)
        size, connectors = len(cells.storage), len(cells.tail)
        widths = (connectors, size, len(fleet.stops), len(fleet.sinks), 1)
        self.width, ends = sum(widths), np.cumsum(widths)
        self.columns = np.split(np.arange(self.width), ends[:-1])
        every = sparse.eye_array(self.width).tocsr()
        self.drive, self.stay, self.load, self.unload, self.aboard = (
            every[c] for c in self.columns
        )
        self.within = cells.leaving @ self.drive + self.stay
        self.entered = cells.entering @ self.drive
        repeats = len(fleet.start) * cells.steps
        self.whole = np.tile(np.arange(self.width) < connectors + size, repeats)
        self.cost = np.tile(self.aboard.sum(axis=0) + MOVE_COST * self.drive.sum(axis=0), repeats)

    def _each_bus(self, matrix: Any) -> sparse.csr_array:
        return sparse.kron(sparse.eye_array(len(self.fleet.start)), matrix, format="csr")

    def _all_buses(self, matrix: Any) -> sparse.csr_array:
        return sparse.kron(np.ones((1, len(self.fleet.start))), matrix, format="csr")

    @cached_property
    def bus_balance(self) -> Rows:
        """Equal: a bus is where it last moved to, and carries what it has loaded."""
        cells, fleet, each_step = self.cells, self.fleet, self.cells.each_step
        start = np.zeros((len(fleet.start), cells.steps, len(cells.storage)))
        start[np.arange(len(start)), 0, fleet.start] = 1
        moved = each_step(self.within) - each_step(self.entered + self.stay, -1)
        change = sparse.csr_array((self.load.sum(axis=0) - self.unload.sum(axis=0))[None, :])
        carried = each_step(self.aboard - change) - each_step(self.aboard, -1)
        matrix = sparse.vstack((self._each_bus(moved), self._each_bus(carried)), format="csr")
        return Rows(matrix, np.pad(start.ravel(), (0, len(start) * cells.steps)))

    @cached_property
    def upper(self) -> Floats:
        """Nobody is left on board, and no bus moves before it is mobilised."""
        upper = np.ones((self.cells.steps, self.width))
        upper[:, np.concatenate(self.columns[2:])] = self.fleet.seats
        upper[-1, -1] = upper[: self.fleet.first_step, self.columns[0]] = 0
        return np.tile(upper.ravel(), len(self.fleet.start))

    @cached_property
    def bus_limits(self) -> Rows:
        """Upper limits. Within them the cars always have a solution: they can wait at home."""
        cells, fleet, each_step = self.cells, self.fleet, self.cells.each_step
        loading = self.load - sparse.diags_array(fleet.rates) @ self.stay[fleet.stops]
        unloading = self.unload - fleet.unloading_rate * self.stay[fleet.sinks]
        rates = self._each_bus(each_step(sparse.vstack((loading, unloading))))
        so_far = sparse.kron(np.tri(cells.steps), self.load)
        limited = np.flatnonzero(np.isfinite(fleet.room))
        filling = (self.unload - sparse.csr_array(fleet.frees.T) @ self.load)[limited]
        everyone = self._all_buses(np.tile(self.load.sum(axis=0), (1, cells.steps)))
        parts = [
            Rows(rates, np.zeros(rates.shape[0])),
            Rows(self._all_buses(so_far), cells.demand[:, fleet.stops].cumsum(axis=0).ravel()),
            Rows(
                self._all_buses(sparse.kron(np.ones((1, cells.steps)), filling)),
                fleet.room[limited],
            ),
            Rows(-everyone, np.array([1e-7 - fleet.least_carried])),
            *(Rows(each.buses, each.limit) for each in self._on_the_road),
        ]
        matrix = sparse.vstack([part.matrix for part in parts], format="csr")
        return Rows(matrix, np.concatenate([part.limit for part in parts]))

    def _coupled(self, cars: Rows, one_step: Any, later: int = 0) -> Coupled:
        buses = self._all_buses(self.cells.each_step(one_step, later))
        return Coupled(cars.matrix, buses, cars.limit)

    @cached_property
    def _boarding(self) -> sparse.csr_array:
        return incidence(self.fleet.stops, len(self.cells.storage)) @ self.load

    @cached_property
    def conservation(self) -> Coupled:
        return self._coupled(self.cars.conservation, self._boarding, -1)

    @cached_property
    def _on_the_road(self) -> tuple[Coupled, Coupled]:
        cells, space, roads = self.cells, self.fleet.road_space, self.cells.roads
        taken = self.entered[roads] + sparse.diags_array(cells.wave[roads]) @ self.within[roads]
        return (
            self._coupled(self.cars.gates, space * cells.gates @ self.drive),
            self._coupled(self.cars.storage, space * taken),
        )

    def _first_in_first_out(self, wait: int) -> Coupled:
        """(15): x[t] - out[t .. t + wait] <= storage * (1 - entered[t - 1] + b[t + wait + 1])."""
        cells, roads, each_step = self.cells, self.cells.roads, self.cells.each_step
        leaving = cells.leaving[roads] @ sparse.diags_array(cells.for_cars.astype(float))
        held = each_step(sparse.eye_array(len(cells.storage)).tocsr()[roads])
        ahead = sparse.hstack((held, -sum(each_step(leaving, s) for s in range(wait + 1))))
        storage = sparse.diags_array(cells.storage[roads])
        bus = each_step(storage @ self.entered[roads], -1)
        bus -= each_step(storage @ (self.entered + self.stay)[roads], wait)
        count, rows = len(self.fleet.start), (cells.steps - wait) * len(roads)
        return Coupled(
            sparse.kron(np.ones((count, 1)), ahead.tocsr()[:rows], format="csr"),
            self._each_bus(bus[:rows]),
            np.tile(cells.storage[roads], count * (cells.steps - wait)),
        )

    @cached_property
    def limits(self) -> Coupled:
        room = self.cars.room
        parts = [
            self._coupled(self.cars.outflow, self._boarding),
            *self._on_the_road,
            *map(self._first_in_first_out, range(min(FIFO_STEPS + 1, self.cells.steps))),
            Coupled(room.matrix, sparse.csr_array((len(room.limit), len(self.cost))), room.limit),
        ]
        return Coupled(
            sparse.vstack([part.cars for part in parts], format="csr"),
            sparse.vstack([part.buses for part in parts], format="csr"),
            np.concatenate([part.limit for part in parts]),
        )
