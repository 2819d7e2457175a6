"""The rolling-horizon heuristic (Zhu and Kang, 5.3).

Whenever a bus comes free, it is sent to the pick-up whose people are worth most for each minute of
the trip, and then to the quickest shelter with room. The study leaves out the minutes, and never
adds a second pick-up to a bus that is half empty. Care homes, which load slowly, are served first.
"""

import heapq
from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.errors import StoppedError
from evaccore.jobs.progress import Progress, Watch
from evaccore.orders.buses import Call
from evaccore.transit.prices import Waiting
from evaccore.transit.service import Service
from evaccore.transit.ways import Ways

MOST_TRIPS, PART_LOAD = 20_000, 0.75


class _Boarding(NamedTuple):
    pickup: int
    call: Call
    leave: float
    state: int
    """A bus can turn round at a shelter or a depot, but not at a stop."""


class Dispatcher:
    """Buses keep off a road for the last `spare` minutes before it closes."""

    def __init__(self, service: Service, ways: Ways, demand: Waiting, spare: float) -> None:
        self.service, self.ways, self.demand, self.spare = service, ways, demand, spare
        self.room = service.room.copy()
        self.most_aboard = np.full(len(service.pickups), np.inf)
        """By pick-up. It shrinks when the ways out close before so many have boarded."""
        self.first = np.array(
            [each.stop.kind == "care_home" for each in service.pickups], dtype=bool
        )
        self.is_exit = np.array([site.is_exit for site in service.destinations])
        self.free: list[tuple[float, int, int]] = []
        """A heap of the minute at which a bus comes free, its number and its node."""

    def run(self, fleet: int, watch: Watch) -> list[list[Call]]:
        service, start = self.service, self.service.settings.mobilise_minutes
        self.free = [(start, bus, service.depot_of(bus)[1]) for bus in range(fleet)]
        calls, trips = [list[Call]() for _ in range(fleet)], 0
        while self.free and service.pickups and trips < MOST_TRIPS:
            if watch.stopped():
                raise StoppedError
            now, bus, node = heapq.heappop(self.free)
            if found := self._trip(node, now):
                trips += 1
                calls[bus] += found[0]
                heapq.heappush(self.free, (found[1], bus, found[2]))
                watch.report(Progress(f"Sending buses: {trips:,} trips"))
        return calls

    def _places(self) -> Floats:
        """By pick-up and destination: how many could be brought there."""
        with np.errstate(divide="ignore"):
            places = np.floor((self.room + 1e-6) / np.maximum(1 - self.service.frees, 0) + 1e-6)
        return np.where(self.service.leads_to, np.minimum(places, self.most_aboard[:, None]), 0)

    def _trip(self, node: int, now: float) -> tuple[list[Call], float, int] | None:
        """Its calls, and when and where it ends. None if nobody is worth fetching."""
        while boardings := self._boardings(node, now):
            (*_, last), calls = boardings, [each.call for each in boardings]
            people, nodes = sum(call.people for call in calls), self.service.destination_node
            fits = self._places()[last.pickup] >= people - 1e-6
            # A loaded bus goes back into the hazard, or to an exit, only if it must.
            for barred in (self.service.case.shunned, False):
                reached = self.ways.from_state(last.state, last.leave, self.spare, barred)
                arrive = np.where(fits, reached.minute[nodes], np.inf)
                if np.isfinite(arrive[to := int((arrive + 1e9 * self.is_exit).argmin())]):
                    break
            else:
                self.most_aboard[last.pickup] = np.floor(PART_LOAD * people)
                continue
            for at, call, *_ in boardings:
                self.demand.take(at, call.people)
                self.room += call.people * self.service.frees[at]
            self.room[to] -= people
            unloading = sum(call.minutes for call in calls)
            site, way = self.service.destinations[to], reached.way_to(nodes[to])
            return [*calls, Call(site, way, people, unloading)], arrive[to] + unloading, nodes[to]
        return None

    def _boardings(self, state: int, now: float) -> list[_Boarding]:
        service, by_destination = self.service, self._places()
        places, found = by_destination.max(axis=1), list[_Boarding]()
        with_room = service.destination_node[by_destination.any(axis=0)]
        minute, aboard, worth, unloading, pace = now, 0.0, 0.0, 0.0, 0.0
        while len(with_room):
            reached = self.ways.from_state(state, minute, self.spare)
            arrive = reached.minute[service.pickup_node]
            ride = self.ways.minutes_to(with_room, minute)[service.pickup_node]
            places[[at for at, *_ in found]] = 0
            most = np.minimum(service.settings.seats, places) - aboard
            offer = self.demand.offer(now, arrive, ride, most)
            loading = offer.people / self.demand.rate
            leave = np.maximum(arrive + loading, offer.ready)
            paces = (worth + offer.worth) / (leave + ride + unloading + loading - now + 1e-9)
            useful = (offer.people > 0) & (offer.worth > 0) & (paces > pace)
            if not useful.any() or (found and self._others_will_come(offer.people > 0, minute)):
                break
            useful &= self.first | ~(useful & self.first).any()
            at = int(np.where(useful, paces, -1).argmax())
            pickup = service.pickups[at]
            call = Call(
                pickup, reached.way_to(pickup.node), offer.people[at], loading[at], offer.ready[at]
            )
            state, minute, pace = int(reached.state[pickup.node]), leave[at], paces[at]
            found.append(_Boarding(at, call, minute, state))
            aboard, worth, unloading = (
                aboard + call.people,
                worth + offer.worth[at],
                unloading + call.minutes,
            )
            if not self.demand.tops_up or aboard > service.settings.seats - 1:
                break
        return found

    def _others_will_come(self, waiting: Bools, minute: float) -> bool:
        """With an idle bus for every stop, a detour to fill up only delays those on board."""
        return sum(free <= minute for free, *_ in self.free) >= int(waiting.sum())
