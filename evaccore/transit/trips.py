"""A vehicle's way from its stops to a shelter, as it was simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.orders.buses import Pickup, Visit
from evaccore.report.documents import destination
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True, eq=False)
class Trip:
    bus: int
    """From 1."""
    boardings: tuple[Visit, ...]
    end: Visit
    shelter: Shelter

    @property
    def people(self) -> float:
        return self.end.call.people

    @property
    def wheelchairs(self) -> float:
        return sum((visit.call.wheelchairs for visit in self.boardings), 0.0)

    @property
    def pickup(self) -> str:
        return ", then ".join(visit.call.place.name for visit in self.boardings) or "On board"

    @property
    def visits(self) -> tuple[Visit, ...]:
        return *self.boardings, self.end

    @property
    def links(self) -> Ints:
        return np.concatenate([visit.call.links for visit in self.visits])

    @property
    def in_danger(self) -> list[Visit]:
        """The boardings, but for those of people who are never in a zone."""
        return [
            visit
            for at, visit in enumerate(self.boardings, 1)
            if (isinstance(visit.call.place, Pickup) and visit.call.place.in_danger)
            or any(later.through_zone for later in self.visits[at:])
        ]

    @property
    def left_zone(self) -> float:
        return self.end.left_zone if self.in_danger else 0.0

    @property
    def depart(self) -> float:
        return self.boardings[0].leave if self.boardings else self.end.set_off


def trips_of(visits: Sequence[Sequence[Visit]]) -> Iterator[Trip]:
    for bus, own in enumerate(visits, 1):
        boardings: list[Visit] = []
        for visit in own:
            if isinstance(place := visit.call.place, Pickup):
                boardings.append(visit)
            else:
                yield Trip(bus, tuple(boardings), visit, place)
                boardings = []


def trip_document(trip: Trip, vehicle: str) -> dict[str, Any]:
    return {
        "bus": trip.bus,
        "vehicle": vehicle or "Bus",
        "pickup": trip.pickup,
        **destination(trip.shelter),
        "people": trip.people,
        "wheelchairs": trip.wheelchairs,
        "depart": trip.depart,
        "arrive": trip.end.arrive,
        "left_zone": trip.left_zone,
        "stops": [
            {
                "name": v.call.place.name,
                "people": v.call.people,
                "wheelchairs": v.call.wheelchairs,
                "arrive": v.arrive,
                "depart": v.leave,
            }
            for v in trip.boardings
        ],
    }
