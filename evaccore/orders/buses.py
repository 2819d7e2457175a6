"""The buses' part of the orders: where people wait, and the calls that each bus makes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from evaccore.common.arrays import Floats, Ints
from evaccore.network.communities import Community
from evaccore.scenario.buses import BusSettings, BusStop
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True, eq=False)
class Pickup:
    stop: BusStop
    node: int
    loading_per_minute: float
    comers: dict[Community, float] = field(repr=False)
    """The people of each community who are told to wait here."""
    ready_minute: Floats = field(repr=False)
    ready_people: Floats = field(repr=False)
    """How many have come by each of those minutes."""
    wheelchairs: float = 0.0
    """Those of them who need a wheelchair place."""

    @property
    def name(self) -> str:
        return self.stop.name

    @property
    def people(self) -> float:
        return float(self.ready_people[-1])

    def ready_at(self, people: float) -> float:
        at = np.searchsorted(self.ready_people[:-1], people - 1e-6)
        return float(self.ready_minute[at])

    def ready_with(self, seated: float, wheelchairs: float) -> float:
        """When so many of each have come. Both come along the same curve."""
        kinds = ((seated, self.people - self.wheelchairs), (wheelchairs, self.wheelchairs))
        return self.ready_at(self.people * max(some / max(of, 1e-9) for some, of in kinds))


@dataclass(frozen=True, eq=False)
class Call:
    """A bus drives along `links`, and then loads at a pick-up or unloads at a shelter."""

    place: Pickup | Shelter
    links: Ints = field(repr=False)
    people: float
    minutes: float
    not_before: float = 0.0
    """It cannot leave sooner, as the last of these people has yet to come."""
    wheelchairs: float = 0.0
    """Of the people who board."""

    def leaves(self, arrival: float) -> float:
        return max(arrival + self.minutes, self.not_before)


@dataclass(frozen=True, eq=False)
class Visit:
    """A call as it was driven."""

    call: Call
    set_off: float
    left_zone: float
    arrive: float

    @property
    def leave(self) -> float:
        return self.call.leaves(self.arrive)


@dataclass(frozen=True, eq=False)
class BusOrders:
    calls: Sequence[Sequence[Call]]
    """By bus, like `depot_node`."""
    depot_node: Sequence[int]
    settings: BusSettings

    @property
    def cars_left_at_home(self) -> dict[Community, float]:
        """People who have a car, and are told to take a bus instead."""
        found: dict[Community, float] = {}
        for call in itertools.chain(*self.calls) if self.settings.aim == "relieve" else ():
            if isinstance(call.place, Pickup):
                (community,) = call.place.comers
                found[community] = found.get(community, 0) + call.people
        return found
