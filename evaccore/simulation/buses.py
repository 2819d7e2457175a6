"""Drives the buses among the cars in the queue simulation."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.network.communities import Community
from evaccore.orders.day import conditions_of
from evaccore.simulation import queues
from evaccore.simulation.arrivals import Arrivals, Endings, arrivals_of
from evaccore.simulation.run import Run
from evaccore.simulation.trips import AWAY, NO_WAVE, Trips, plan_trips
from evaccore.transit.riders import Pickup
from evaccore.transit.service import Call, Service

LEAST_VEHICLES = 1e-6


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


def car_trips(service: Service, by_bus: dict[Community, float]) -> Trips:
    waves = [
        replace(wave, vehicles=max(wave.vehicles, LEAST_VEHICLES / 2))
        for wave in service.car_waves(by_bus)
    ]
    trips = plan_trips(service.scenario, service.plan, waves)
    return trips.only(trips.size > LEAST_VEHICLES)


def not_driving(service: Service, calls: Sequence[Sequence[Call]]) -> dict[Community, float]:
    if service.settings.aim == "carry":
        return service.no_car
    found: dict[Community, float] = {}
    for call in itertools.chain(*calls):
        if isinstance(call.place, Pickup):
            (community,) = call.place.communities
            found[community] = found.get(community, 0) + call.people
    return found


class BusRun(Run):
    """Each call is a packet, which sets off when the one before it is done."""

    def __init__(self, service: Service, calls: Sequence[Sequence[Call]]) -> None:
        self.cars = cars = car_trips(service, not_driving(service, calls))
        self.calls = [(bus, call) for bus, own in enumerate(calls) for call in own]
        self.visits: list[list[Visit]] = [[] for _ in calls]
        """By bus. They end early if it meets a closed road."""
        origin, starts = list[int](), list[int]()
        for bus, own in enumerate(calls):
            node = service.depot_of(bus)[1]
            starts += [len(cars.size) + len(origin)] * bool(own)
            for call in own:
                origin.append(node)
                node = service.case.graph.head[call.links[-1]] if len(call.links) else node
        count, ways = len(origin), (*cars.ways, *(call.links for _, call in self.calls))
        legs = replace(
            cars,
            depart=np.full(count, np.inf),
            size=np.full(count, service.settings.road_space),
            origin=np.array(origin, dtype=np.int64),
            wave=np.full(count, NO_WAVE),
            way=len(cars.ways) + np.arange(count),
            goal=np.full(count, AWAY),
        )
        super().__init__(conditions_of(service.scenario), replace(cars, ways=ways).joined(legs))
        self.state.packets["reports"][len(cars.size) :] = True
        for packet in starts:
            queues.set_off(self.state, packet, service.settings.mobilise_minutes)

    def _driveways(self) -> tuple[Ints, Ints, Ints]:
        """A bus does not wait behind the cars of those who live at its stop."""
        driveway, onto, node = super()._driveways()
        shared = driveway[len(self.cars.size) :].copy()
        driveway[len(self.cars.size) :] = len(onto) + np.arange(len(shared))
        return driveway, np.append(onto, onto[shared]), np.append(node, node[shared])

    def _reported(self, packet: int) -> None:
        at, ended = packet - len(self.cars.size), self.state.packets[packet]
        if ended["trapped"] or ended["by_signs"]:
            return
        bus, call = self.calls[at]
        visit = Visit(call, *(float(ended[key]) for key in ("depart", "left_zone", "entered")))
        self.visits[bus].append(visit)
        if at + 1 < len(self.calls) and self.calls[at + 1][0] == bus:
            queues.set_off(self.state, packet + 1, visit.leave)

    def finish(self) -> Arrivals:
        """Of the cars."""
        self.advance(np.inf)
        packets = self.state.packets
        packets["last_link"][packets["depart"] == np.inf] = 0
        endings, own = vars(self.endings()), slice(len(self.cars.size))
        gridlocks = endings.pop("gridlocks")
        by_packet = {key: values[own] for key, values in endings.items()}
        return arrivals_of(self.cars, Endings(**by_packet, gridlocks=gridlocks))
