"""What it is worth to fetch people from each pick-up: the dual prices of the cell model."""

from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.jobs.progress import Progress, Watch
from evaccore.transit.service import Service

# The study solves the cell model whenever a bus comes free. In a town that would take hours.
MOST_SOLVES, MOST_VARIABLES_FOR_EACH_TIME = 5, 3000
PRICING_STEPS = 24


@dataclass(frozen=True)
class Offer:
    """By pick-up."""

    people: Floats
    ready: Floats
    """When the last of them can be on board."""
    worth: Floats


class Waiting:
    """People with no car. Each waits to the horizon unless fetched, so all have the same price."""

    tops_up = True

    def __init__(self, service: Service) -> None:
        self.pickups = service.pickups
        self.rate = np.array([pickup.loading_per_minute for pickup in self.pickups])
        self.total = np.array([pickup.people for pickup in self.pickups])
        self.taken = np.zeros(len(self.total))

    def offer(self, now: float, arrive: Floats, ride: Floats, most: Floats) -> Offer:
        """For a bus that is free `now`, could be at each then, and has room for `most`."""
        people = np.minimum(self.total - self.taken, most).round(6).clip(0)
        last = zip(self.pickups, self.taken + people, strict=True)
        return Offer(
            people, np.array([each.ready_at(n) for each, n in last]) + 1 / self.rate, people
        )

    def take(self, at: int, people: float) -> None:
        self.taken[at] += people


class Driving(Waiting):
    """People who would drive. A price is the time that all save by one car fewer."""

    tops_up = False

    def __init__(self, service: Service, minutes: float, watch: Watch) -> None:
        from evaccore.transit.corridors import corridor_cells, horizon

        super().__init__(service)
        minutes = horizon(service.scenario, service.plan, minutes)
        self.cells = corridor_cells(service.scenario, service.plan, 1.1 * minutes, PRICING_STEPS)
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

    def offer(self, now: float, arrive: Floats, ride: Floats, most: Floats) -> Offer:
        """A bus may wait for people who are not ready yet, so every later step is weighed."""
        if now >= self.due:
            self._solve(now)
        so_far = self.cells.demand[:, self.sources].cumsum(axis=0) * self.each
        spare = np.minimum.accumulate(so_far[::-1])[::-1]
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
        last = zip(self.pickups, self.taken + people[pick], strict=True)
        ready = np.maximum([each.ready_at(n) for each, n in last], self.minute[best, 0])
        return Offer(people[pick], ready + 1 / self.rate, worth[pick])

    def take(self, at: int, people: float) -> None:
        """Of the latest offer."""
        super().take(at, people)
        demand = self.cells.demand.copy()
        demand[self.step_of[at], at] -= people / self.each
        self.cells = replace(self.cells, demand=demand)
        self.at_home[:, at] -= people
