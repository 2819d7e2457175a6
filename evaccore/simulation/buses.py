"""Drives the buses among the cars in the queue simulation."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.network.trees import tree_to
from evaccore.orders.buses import BusOrders, Pickup, Visit
from evaccore.orders.day import Day
from evaccore.orders.fit import unfit_links
from evaccore.simulation import queues
from evaccore.simulation.run import Run
from evaccore.simulation.signs import Goal
from evaccore.simulation.trips import FIRST_DESTINATION, NO_HOUSEHOLD, NO_WAVE, Trips


class BusRun(Run):
    """Each call is a packet, which sets off when the one before it is done.

    A bus that meets a closed road goes round like a car, by roads that it fits. If it cannot get to
    its next pick-up, it takes those on board to the nearest shelter, and makes no other call.
    """

    def __init__(self, day: Day, cars: Trips, buses: BusOrders, *, logging: bool = False) -> None:
        self.car_count = len(cars.size)
        self.calls = [(bus, call) for bus, own in enumerate(buses.calls) for call in own]
        self.visits: list[list[Visit]] = [[] for _ in buses.calls]
        """By bus."""
        origin, firsts = list[int](), list[int]()
        for node, own in zip(buses.depot_node, buses.calls, strict=True):
            firsts += [self.car_count + len(origin)] * bool(own)
            for call in own:
                origin.append(node)
                node = day.case.graph.head[call.links[-1]] if len(call.links) else node
        goals, goal = _goals(day, cars, buses)
        count, ways = len(origin), (*cars.ways, *(call.links for _, call in self.calls))
        legs = replace(
            cars,
            depart=np.full(count, np.inf),
            size=np.array([buses.settings.vehicle_of(bus).road_space for bus, _ in self.calls]),
            origin=np.array(origin, dtype=np.int64),
            household=np.full(count, NO_HOUSEHOLD),
            wave=np.full(count, NO_WAVE),
            way=len(cars.ways) + np.arange(count),
            goal=goal,
        )
        super().__init__(day, replace(cars, ways=ways, goals=goals).joined(legs), logging=logging)
        self.state.packets["reports"][self.car_count :] = True
        for packet in firsts:
            queues.set_off(self.state, packet, buses.settings.mobilise_minutes)

    def _driveways(self, first_link: Ints) -> tuple[Ints, Ints, Ints]:
        """A bus does not wait behind the cars of those who live at its stop."""
        driveway, onto, node = super()._driveways(first_link)
        shared = driveway[self.car_count :].copy()
        driveway[self.car_count :] = len(onto) + np.arange(len(shared))
        return driveway, np.append(onto, onto[shared]), np.append(node, node[shared])

    def _reported(self, packet: int) -> None:
        at, ended = packet - self.car_count, self.state.packets[packet]
        (bus, call), node = self.calls[at], int(self.links["head"][ended["last_link"]])
        set_off, left_zone, arrive = ended[["depart", "left_zone", "entered"]].tolist()
        goes_on = at + 1 < len(self.calls) and self.calls[at + 1][0] == bus
        if node != self.trips.goals[self.trips.goal[packet]].node:
            goes_on &= not isinstance(call.place, Pickup)
            if not (aboard := self._aboard(bus)):
                return
            sites = self.trips.sites
            site = sites[int(np.flatnonzero(self.day.nodes_of(sites) == node)[0])]
            call = replace(call, place=site, people=aboard, not_before=0.0)
        visit = Visit(call, set_off, left_zone, arrive, left_zone > ended["left_home"])
        self.visits[bus].append(visit)
        if goes_on and (minutes := self._drive(node, packet + 1)) < np.inf:
            if isinstance(call.place, Pickup):
                self._face_as(packet + 1, ended)
            queues.set_off(self.state, packet + 1, visit.leave + minutes)

    def _face_as(self, packet: int, ended: Any) -> None:
        """A bus leaves a stop facing the way that it came."""
        leaving = self.state.packets[packet]
        leaving["state"], driveway = ended["state"], self.state.path[leaving["step"]]
        self.links["reverse"][driveway] = self.links["reverse"][ended["last_link"]]

    def _aboard(self, bus: int) -> float:
        boardings = itertools.takewhile(
            lambda visit: isinstance(visit.call.place, Pickup), self.visits[bus][::-1]
        )
        return sum((visit.call.people for visit in boardings), 0.0)

    def _drive(self, start: int, packet: int) -> float:
        """Minutes from another shelter back to where the next call starts, on empty roads."""
        if start == (end := self.trips.origin[packet]):
            return 0.0
        closed = self.links["closed"][: self.road_count]
        unfit = self.trips.goals[self.trips.goal[packet]].unfit
        weight = np.where(closed | unfit, np.inf, self.graph.free_flow_min)
        return float(tree_to(self.graph, weight, np.array([end])).cost[start])


def _goals(day: Day, cars: Trips, buses: BusOrders) -> tuple[tuple[Goal, ...], Ints]:
    """The cars' goals and then the buses', and each call's among them."""
    settings, usable = buses.settings, cars.goals[FIRST_DESTINATION].others
    unfit = [unfit_links(day, settings, kind)[day.roads.whole] for kind in settings.kinds]
    goals, numbers, found = list(cars.goals), dict[object, int](), list[int]()
    for bus, own in enumerate(buses.calls):
        kind = settings.kind_of(bus)
        for place in (call.place for call in own):
            if isinstance(place, Pickup):
                goal = Goal(np.array([place.node]), usable, fetches=True)
            else:
                goal = goals[shared := FIRST_DESTINATION + cars.sites.index(place)]
                if not unfit[kind].any():
                    numbers[place, kind] = shared
            if numbers.setdefault((place, kind), len(goals)) == len(goals):
                goals.append(replace(goal, unfit=unfit[kind]))
            found.append(numbers[place, kind])
    return tuple(goals), np.array(found, dtype=np.int64)
