"""What the buses are asked to do, and the form of an answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.case import Case, prepare
from evaccore.network.communities import Community
from evaccore.network.exits import minutes_from
from evaccore.network.trees import reaches
from evaccore.planning.plan import Plan
from evaccore.scenario.buses import BusSettings, BusStop
from evaccore.scenario.model import Scenario
from evaccore.scenario.sites import Shelter
from evaccore.schedule.windows import Wave
from evaccore.strategies.routes_taken import capacities
from evaccore.transit import riders
from evaccore.transit.riders import Pickup


@dataclass(frozen=True, eq=False)
class Call:
    """A bus drives along `links`, and then loads at a pick-up or unloads at a shelter."""

    place: Pickup | Shelter
    links: Ints = field(repr=False)
    people: float
    minutes: float
    not_before: float = 0.0
    """It cannot leave sooner, as the last of these people has yet to come."""

    def leaves(self, arrival: float) -> float:
        return max(arrival + self.minutes, self.not_before)


@dataclass(frozen=True)
class Proof:
    """What the integer model found, in its own cells and steps."""

    person_hours: float
    heuristic_person_hours: float
    gap: float
    step_minutes: float
    cuts: int


@dataclass(frozen=True, eq=False)
class Service:
    scenario: Scenario
    settings: BusSettings
    plan: Plan
    waves: tuple[Wave, ...]
    """Of the cars, if everyone had one."""
    pickups: tuple[Pickup, ...]
    depots: tuple[tuple[str, int], ...]
    """Names and nodes. Buses are dealt out among them in turn."""
    no_car: dict[Community, float]
    without_stop: tuple[Community, ...]
    suggestions: tuple[BusStop, ...]
    """For those who have no marked stop. They are in use if no stop at all is marked."""

    @cached_property
    def case(self) -> Case:
        return prepare(self.scenario)

    @cached_property
    def destinations(self) -> list[Shelter]:
        return [entry.shelter for entry in self.plan.destinations]

    @cached_property
    def destination_node(self) -> Ints:
        return self.case.nodes_of(self.destinations)

    @cached_property
    def pickup_node(self) -> Ints:
        return np.array([pickup.node for pickup in self.pickups], dtype=np.int64)

    @cached_property
    def leads_to(self) -> Bools:
        """By pick-up and destination."""
        graph, nodes = self.case.graph, self.destination_node
        return np.column_stack([reaches(graph, node)[self.pickup_node] for node in nodes[:, None]])

    def depot_of(self, bus: int) -> tuple[str, int]:
        return self.depots[bus % len(self.depots)]

    def car_waves(self, by_bus: dict[Community, float]) -> list[Wave]:
        communities = (self.plan.routes[wave.route].community for wave in self.waves)
        return [
            Wave(w.route, w.vehicles * max(1 - by_bus.get(c, 0) / c.people, 0), w.start, w.end)
            for w, c in zip(self.waves, communities, strict=True)
        ]

    def _driving_to(self, waves: Sequence[Wave], only: Sequence[Community] = ()) -> Floats:
        """People by destination."""
        people, ids = np.zeros(len(self.destinations)), self.plan.destination_ids
        for wave in waves:
            route = self.plan.routes[wave.route]
            if not only or route.community in only:
                people[ids.index(route.shelter.id)] += wave.vehicles * self.case.people_per_vehicle
        return people

    @cached_property
    def room(self) -> Floats:
        """People by destination: what the cars leave."""
        places = capacities(self.scenario, self.plan, self.destinations)
        return np.maximum(places - self._driving_to(self.car_waves(self.no_car)), 0)

    @cached_property
    def frees(self) -> Floats:
        """By pick-up and destination: the room that each rider makes by leaving a car at home."""
        if self.settings.aim == "carry":
            return np.zeros(self.leads_to.shape)
        shares = [self._driving_to(self.waves, p.communities) / p.people for p in self.pickups]
        return np.array(shares).reshape(self.leads_to.shape)


def build_service(
    scenario: Scenario, settings: BusSettings, plan: Plan, waves: tuple[Wave, ...]
) -> Service:
    """With no depot, buses start at the open shelters."""
    case = prepare(scenario)
    safe = case.nodes_of(entry.shelter for entry in plan.destinations)
    garages = [stop for stop in settings.stops if stop.kind == "depot"]
    names = [each.name for each in garages] or [e.shelter.name for e in plan.shelters or plan.exits]
    starts = riders.nodes_of(case.graph, garages) if garages else safe
    depots = tuple(zip(names, starts.tolist(), strict=False))
    if settings.aim == "relieve":
        driving = dict.fromkeys(route.community for route in plan.routes)
        pickups = [
            riders.gathered(scenario, case.graph, settings, riders.stop_at(c), [(c, c.people, 0)])
            for c in driving
        ]
        return Service(scenario, settings, plan, waves, tuple(pickups), depots, {}, (), ())

    waiting = riders.without_a_car(case, settings.no_car_share)
    served = np.isfinite(minutes_from(case.graph, starts[: len(depots)])) & reaches(
        case.graph, safe
    )
    marked = [stop for stop in settings.stops if stop.kind == "pickup"]
    walkers = riders.nearest_stops(case, marked, waiting, served, settings.longest_walk_m)
    lacking = waiting * [c not in walkers for c in case.communities]
    suggestions = riders.suggested_stops(case, lacking, served, settings.longest_walk_m)
    if not marked:
        walkers = riders.nearest_stops(case, suggestions, waiting, served, settings.longest_walk_m)
    comers: dict[BusStop, list[tuple[Community, float, float]]] = {
        stop: [] for stop in settings.stops if stop.kind == "care_home" and stop.people
    }
    without_stop = []
    for community, people in zip(case.communities, waiting.tolist(), strict=True):
        if community in walkers:
            stop, metres = walkers[community]
            comers.setdefault(stop, []).append((community, people, metres))
        elif people:
            without_stop.append(community)
    pickups = [
        riders.gathered(scenario, case.graph, settings, stop, own) for stop, own in comers.items()
    ]
    no_car = dict(zip(case.communities, waiting.tolist(), strict=True))
    return Service(
        scenario, settings, plan, waves, tuple(pickups), depots, no_car, tuple(without_stop),
        tuple(suggestions),
    )  # fmt: skip
