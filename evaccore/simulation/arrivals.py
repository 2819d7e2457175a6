"""What became of the plan's vehicles in a simulation."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, sums
from evaccore.simulation.trips import FIRST_DESTINATION, Trips


@dataclass(frozen=True, eq=False)
class Curve:
    """Packets with a minute each, earliest first. With no packets, every time is infinite."""

    minute: Floats
    vehicles: Floats

    @property
    def mean(self) -> float:
        return self.average(self.minute)

    @property
    def end(self) -> float:
        """Where a chart of it may stop."""
        return float(self.minute.max(initial=0))

    def average(self, values: Floats) -> float:
        return float(values @ self.vehicles / self.vehicles.sum()) if len(values) else np.inf

    def minute_of(self, share: float) -> float:
        """The minute by which this share of the vehicles is counted."""
        if share >= 1 or not len(self.minute):
            return self.end if len(self.minute) else np.inf
        counted = np.cumsum(self.vehicles)
        return float(self.minute[np.searchsorted(counted, share * counted[-1] * (1 - 1e-12))])

    def vehicles_by(self, minutes: Floats) -> Floats:
        counted = np.concatenate(([0.0], np.cumsum(self.vehicles)))
        return counted[np.searchsorted(self.minute, minutes, side="right")]


@dataclass(frozen=True, eq=False)
class Departures(Curve):
    """When packets left the zone for good."""

    wave: Ints


@dataclass(frozen=True, eq=False)
class Arrivals(Curve):
    """At a shelter or an exit. The stranded and the trapped never arrive, and are not here."""

    departure: Floats
    wave: Ints
    """Indexes the waves that were driven: with no schedule, the plan's routes."""
    out_of_zone: Departures
    trapped: Floats
    """Vehicles by wave."""
    trapped_inside: Floats
    loads: Floats
    """Vehicles by destination of the plan."""
    rerouted_vehicles: float
    unasked_vehicles: float
    gridlocks: int

    @property
    def mean_driving(self) -> float:
        """Minutes from setting off to arriving."""
        return self.average(self.minute - self.departure)

    def last_by_wave(self) -> Floats:
        """inf for a wave of which some are trapped."""
        last = np.where(self.trapped > 0, np.inf, 0.0)
        np.maximum.at(last, self.wave, self.minute)
        return last

    def last_out_by_wave(self) -> Floats:
        last = np.where(self.trapped_inside > 0, np.inf, 0.0)
        np.maximum.at(last, self.out_of_zone.wave, self.out_of_zone.minute)
        return last


@dataclass(frozen=True, eq=False)
class Endings:
    """By packet of the trips: what an engine reports."""

    minute: Floats
    left_zone: Floats
    node: Ints
    trapped: Bools
    trapped_inside: Bools
    rerouted: Bools
    gridlocks: int


def arrivals_of(trips: Trips, endings: Endings) -> Arrivals:
    own = trips.wave >= 0

    def in_order(keep: Bools, minute: Floats) -> Ints:
        packets = np.flatnonzero(own & keep)
        return packets[np.argsort(minute[packets], kind="stable")]

    def by_wave(keep: Bools) -> Floats:
        return sums(trips.wave[own & keep], trips.size[own & keep], trips.wave_count)

    arrived = in_order(~endings.trapped, endings.minute)
    out = in_order(~endings.trapped_inside, endings.left_zone)
    return Arrivals(
        minute=endings.minute[arrived],
        vehicles=trips.size[arrived],
        departure=trips.depart[arrived],
        wave=trips.wave[arrived],
        out_of_zone=Departures(endings.left_zone[out], trips.size[out], trips.wave[out]),
        trapped=by_wave(endings.trapped),
        trapped_inside=by_wave(endings.trapped_inside),
        loads=sums(
            destinations_of(trips, endings.node)[arrived],
            trips.size[arrived],
            len(trips.goals) - FIRST_DESTINATION,
        ),
        rerouted_vehicles=float(trips.size[own & endings.rerouted & ~endings.trapped].sum()),
        unasked_vehicles=float(trips.size[~own].sum()),
        gridlocks=endings.gridlocks,
    )


def destinations_of(trips: Trips, node: Ints) -> Ints:
    """Where destinations share a node, a packet counts at its own, else at one of its kind."""
    goals, own = trips.goals[FIRST_DESTINATION:], trips.goal - FIRST_DESTINATION
    claim, place = np.zeros(len(node)), np.zeros(len(node), dtype=np.int64)
    to_exit = trips.to_exit
    for at, goal in enumerate(goals):
        fit = (node == goal.nodes[0]) * (1 + (to_exit == goal.is_exit) + 2 * (own == at))
        place[fit > claim], claim = at, np.maximum(claim, fit)
    return place
