"""Solves a scheduling problem for each objective.

By group, every group of the horizon counts, as in the dissertation, and the model is a linear
program. By community an empty group must not count, which needs a switch for each group. Small
problems are solved so, exactly. On a town, theta steps down a period at a time, and a linear
program clears each period of as many communities, or groups, as it can. That is not proved fair.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Bools, Floats, sums
from evaccore.errors import NoPlanError
from evaccore.jobs.progress import Progress, Watch
from evaccore.scenario.model import Objective
from evaccore.schedule.problem import Problem, arrivals
from evaccore.solvers.latency import Items, LatencyModel, LatencyProgram

MOST_PERIODS, SPARE_PERIODS = 400, 3
MOST_GROUPS_FOR_SWITCHES, MOST_GROUPS_COUNTED = 24, 200
LEAST_SIZE_GAP, LEAST_SIZE_SECONDS = 0.02, 20.0


@dataclass(frozen=True, eq=False)
class Solution:
    model: LatencyModel
    flow: Floats
    solver: str
    proved: bool
    """Whether it is proved best for its objective, in the model and its horizon."""
    clearance_bound: float
    """In the model, no schedule on these routes has its last group arrive sooner."""


class Scheduler:
    def __init__(self, problem: Problem, seconds: float, watch: Watch) -> None:
        self.problem, self.watch, self.deadline = problem, watch, time.perf_counter() + seconds
        self.bounds_hold = True
        """False once a solver has failed to say whether something fits."""

    def program(self, model: LatencyModel, allowed: Bools | None = None) -> LatencyProgram:
        allowed = np.ones(len(model.most), dtype=bool) if allowed is None else allowed
        return LatencyProgram(model, allowed, self.deadline, self.watch.stopped)

    def _fits(self, model: LatencyModel, allowed: Bools | None = None) -> bool:
        allowed = model.in_time if allowed is None else allowed & model.in_time
        if not np.isin(model.community, model.community[allowed]).all():
            return False
        program = self.program(model, allowed)
        fits = program.minimise(program.vehicle_mean(model.start, delays=False)) is not None
        self.bounds_hold &= fits or program.proved
        return fits

    def keep_to(self, leave_by: Floats) -> None:
        """Have everyone leave by these minutes of the routes, if the roads' capacities allow it."""
        if np.isfinite(leave_by).any():
            limited = replace(self.problem, leave_by=leave_by)
            if self._fits(limited.model(min(2 * self.least_periods(), MOST_PERIODS))):
                self.problem = limited

    def least_periods(self) -> int:
        """Found by halving, so a horizon is never too short."""
        self.watch.report(Progress("Finding how many periods are needed"))
        low = len(self.problem.ready)
        if not self._fits(replace(self.problem, cap=np.inf * self.problem.cap).model(low + 1)):
            raise NoPlanError(
                "The shelters on these routes cannot hold that many people. Lower the extra "
                "demand, or enlarge the shelters."
            )
        high = low + 1 if self.problem.leave_when_ready else max(low + 1, 16)
        while not self._fits(self.problem.model(high)):
            if self.watch.stopped():
                raise NoPlanError("Stopped before any schedule was found.")
            if high >= MOST_PERIODS:
                raise NoPlanError(
                    f"Not everyone can leave within {high} periods of {self.problem.period:g} "
                    "minutes. Use longer periods."
                )
            low, high = high, min(3 * high // 2, MOST_PERIODS)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._fits(self.problem.model(middle)) else (middle, high)
        return high

    def solve(self, objective: Objective, items: Items, periods: int | None = None) -> Solution:
        least = self.least_periods()
        # A late start on a quick route can still arrive before an early one on a slow route.
        spare = max(math.ceil(np.ptp(self.problem.travel) / self.problem.period), SPARE_PERIODS)
        spare *= not (self.problem.leave_when_ready or items == "group")
        periods = max(periods or least + spare, least)
        for longer in range(1 + SPARE_PERIODS * (self.problem.least_group > 0)):
            if found := self._solve(self.problem.model(periods + longer), objective, items, least):
                return found
            if self.watch.stopped() or time.perf_counter() > self.deadline:
                break
        remedy = "Lower the least group size." if self.problem.least_group else "Allow more time."
        raise NoPlanError(f"No schedule was found. {remedy}")

    def _solve(
        self, model: LatencyModel, objective: Objective, items: Items, least: int
    ) -> Solution | None:
        integer, small = self.problem.least_group > 0, len(model.most) <= MOST_GROUPS_FOR_SWITCHES
        by_periods = not small and (
            integer or items == "community" or len(model.most) > MOST_GROUPS_COUNTED
        )
        timed = objective in ("fair", "clearance", "clearance_average")
        allowed, bound = None, (least - 1) * model.period + model.travel.min()
        if by_periods and timed and not self.problem.leave_when_ready:
            allowed, bound = self._earliest(model, model.start + model.travel, least)
            if objective == "fair":
                allowed = self._filled(model, allowed, items)

        self.watch.report(Progress("Solving the schedule"))
        program = self.program(model, allowed)
        if not by_periods and (integer or (timed and items == "community")):
            program.switch_groups()
        if objective == "fair" and not by_periods:
            program.hold_fair(items)
        elif timed and allowed is None:
            program.hold_least_clearance()
        minutes = model.travel + model.start * (objective not in ("travel", "clearance"))
        # Where departure time is no part of the objective, it only breaks ties.
        minutes = model.weight * (minutes + 1e-5 * model.start)
        by_group = items == "group" and program.used is None and not by_periods
        cost = program.group_mean(minutes) if by_group else program.vehicle_mean(minutes)
        if program.minimise(cost) is None:
            return None
        flow, solvers = program.flows(), program.solvers
        if integer and by_periods:
            if (gathered := self._in_large_groups(model, flow, minutes)) is None:
                return None
            flow = gathered
        scheduled = sums(model.community, flow, len(self.problem.vehicles))
        flow = flow * (self.problem.vehicles / scheduled)[model.community]
        proved = program.proved and not by_periods and (timed or by_group)
        if proved and timed and items == "community" and not model.handicap.any():
            bound = float(arrivals(model, flow)[flow > 0].max())
        proved, bound = proved and self.bounds_hold, bound if self.bounds_hold else -model.period
        return Solution(model, flow, " and ".join(sorted(solvers)), proved, float(bound))

    def _earliest(self, model: LatencyModel, due: Floats, least: int) -> tuple[Bools, float]:
        """The groups due by the earliest time that leaves room for everyone, and a bound on it."""
        self.watch.report(Progress("Finding the earliest time for the last to arrive"))
        due_by = np.unique(due)
        low = int(np.searchsorted(due_by, (least - 1) * model.period + model.travel.min())) - 1
        high = int(np.searchsorted(due_by, due[model.start < least * model.period].max()))
        while high - low > 1 and due_by[high] - due_by[low + 1] > 0.005 * due_by[high]:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self._fits(model, due <= due_by[middle]) else (middle, high)
            )
        return due <= due_by[high], float(due_by[low + 1])

    def _filled(self, model: LatencyModel, allowed: Bools, items: Items) -> Bools:
        """Lower theta, and keep above it only the communities or groups that will not fit below."""
        due = model.start + model.travel + model.handicap
        top = due[allowed].max()
        owner = model.community if items == "community" else np.arange(len(due))
        settled = np.zeros(owner.max() + 1, dtype=bool)
        steps = math.ceil(top / model.period)
        for step in range(1, steps):
            late = allowed & (due > top - step * model.period) & ~settled[owner]
            if settled.all() or self.watch.stopped() or time.perf_counter() > self.deadline:
                break
            self.watch.report(
                Progress(f"Bringing communities forward: round {step} of {steps - 1}")
            )
            program = self.program(model, allowed)
            if program.minimise((late * model.weight)[program.groups] @ program.share) is None:
                break
            settled[owner[late & (program.flows() > 0)]] = True
            allowed = allowed & ~(late & ~settled[owner])
        return allowed

    def _in_large_groups(self, model: LatencyModel, flow: Floats, minutes: Floats) -> Floats | None:
        """The integer form, near the linear one's groups and at a price for each change."""
        self.watch.report(Progress("Gathering small groups into large ones"))
        by_route = flow.reshape(len(self.problem.links), -1) > 0
        near = by_route.copy()
        near[:, 1:] |= by_route[:, :-1]
        near[:, :-1] |= by_route[:, 1:]
        for allowed in (near.ravel(), None):
            program = self.program(model, allowed)
            program.deadline = min(self.deadline, time.perf_counter() + LEAST_SIZE_SECONDS)
            program.switch_groups()
            cost = program.vehicle_mean(minutes + model.period * (flow == 0), delays=False)
            if program.minimise(cost, gap=LEAST_SIZE_GAP) is not None and program.flows().any():
                return program.flows()
        return None
