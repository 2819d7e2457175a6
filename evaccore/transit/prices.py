"""What it is worth to fetch people from each pick-up: the dual prices of the cell model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.jobs.progress import Progress, Watch
from evaccore.orders.buses import Call
from evaccore.transit.service import Service

# The study solves the cell model whenever a bus comes free. In a town that would take hours.
MOST_SOLVES, MOST_VARIABLES_FOR_EACH_TIME = 5, 3000
PRICING_STEPS = 24


class Space(NamedTuple):
    """What a bus can still take."""

    seats: float
    wheelchairs: float
    people: Floats
    """By pick-up: in all, for the room at the shelters."""


@dataclass(frozen=True)
class Offer:
    """By pick-up."""

    people: Floats
    wheelchairs: Floats
    """Of those people."""
    loading: Floats
    """In minutes."""
    ready: Floats
    """When the last of them can be on board."""
    worth: Floats


class Waiting:
    """People with no car. Each waits to the horizon unless fetched, so all have the same price."""

    tops_up = True

    def __init__(self, service: Service) -> None:
        self.pickups = service.pickups
        self.rate = np.array([pickup.loading_per_minute for pickup in self.pickups])
        self.wheelchair_minutes = np.maximum(service.settings.wheelchair_minutes, 1 / self.rate)
        self.total = np.array([(p.people - p.wheelchairs, p.wheelchairs) for p in self.pickups])
        """By pick-up: the seated and the wheelchair users. Like the next."""
        self.taken = np.zeros_like(self.total)

    def wanting(self, space: Space) -> Bools:
        """The pick-ups at which some are left for whom it has a place."""
        left = (self.total - self.taken > 1e-6) & (np.array(space[:2]) > 0)
        return np.asarray(left.any(axis=1) & (space.people > 0))

    def offer(self, now: float, arrive: Floats, ride: Floats, space: Space) -> Offer:
        """For a bus that is free `now`, and could be at each then."""
        seated, chairs = np.minimum(self.total - self.taken, space[:2]).T
        chairs = np.minimum(chairs, np.floor(space.people + 1e-6)).round(6).clip(0)
        seated = np.minimum(seated, space.people - chairs).round(6).clip(0)
        boarding = np.column_stack((seated, chairs))
        last = zip(self.pickups, ((self.taken + boarding) * (boarding > 0)).tolist(), strict=True)
        ready = np.array([each.ready_with(*so_far) for each, so_far in last])
        each = np.where(chairs > 0, self.wheelchair_minutes, 1 / self.rate)
        loading = seated / self.rate + chairs * self.wheelchair_minutes
        return Offer(seated + chairs, chairs, loading, ready + each, seated + chairs)

    def take(self, at: int, call: Call) -> None:
        self.taken[at] += call.people - call.wheelchairs, call.wheelchairs


class Driving(Waiting):
    """People who would drive. A price is the time that all save by one car fewer."""

    tops_up = False

    def __init__(self, service: Service, minutes: float, watch: Watch) -> None:
        from evaccore.transit.corridors import cells_of_cars, horizon

        super().__init__(service)
        minutes = horizon(service.scenario, service.plan, minutes)
        self.cells = cells_of_cars(service, 1.1 * minutes, PRICING_STEPS)
        self.each, self.watch = service.case.people_per_vehicle, watch
        small = self.cells.steps * len(self.cells.tail) <= MOST_VARIABLES_FOR_EACH_TIME
        self.every, self.due = 0 if small else minutes / MOST_SOLVES, -np.inf
        self.minute = np.arange(self.cells.steps)[:, None] * self.cells.step_minutes
        self.sources = slice(len(self.pickups))

    def _solve(self, now: float) -> None:
        from evaccore.solvers.cells import least_time

        self.watch.report(Progress(f"Pricing the pick-ups: minute {now:.0f}"))
        flows, self.due = least_time(self.cells), now + self.every
        self.at_home = flows.held[:, self.sources] * self.each
        self.price = flows.price[:, self.sources] * self.cells.step_minutes

    def offer(self, now: float, arrive: Floats, ride: Floats, space: Space) -> Offer:
        """A bus may wait for people who are not ready yet, so every later step is weighed."""
        if now >= self.due:
            self._solve(now)
        so_far = self.cells.demand[:, self.sources].cumsum(axis=0) * self.each
        spare = np.minimum.accumulate(so_far[::-1])[::-1]
        most = np.minimum(space.seats, space.people)
        people = np.floor(np.minimum(np.minimum(self.at_home, spare), most) + 1e-6).clip(0)
        people *= self.minute + self.cells.step_minutes > arrive
        start, loading = np.maximum(self.minute, arrive), people / self.rate
        with np.errstate(invalid="ignore"):
            worth = np.nan_to_num(
                people * (self.price - (start - self.minute) - loading - ride), neginf=0
            )
            best = np.nan_to_num(worth / (start + 2 * loading + ride - now + 1e-9)).argmax(axis=0)
        pick = best, np.arange(len(best))
        self.step_of = best
        last = zip(self.pickups, self.taken[:, 0] + people[pick], strict=True)
        ready = np.maximum([each.ready_at(n) for each, n in last], self.minute[best, 0])
        return Offer(people[pick], 0 * ready, loading[pick], ready + 1 / self.rate, worth[pick])

    def take(self, at: int, call: Call) -> None:
        """Of the latest offer."""
        super().take(at, call)
        demand = self.cells.demand.copy()
        demand[self.step_of[at], at] -= call.people / self.each
        self.cells = replace(self.cells, demand=demand)
        self.at_home[:, at] -= call.people
