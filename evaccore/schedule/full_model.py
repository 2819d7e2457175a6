"""The earliest last arrival in the full latency-based model, beside the reduced one's."""

import time
from dataclasses import dataclass

from evaccore.errors import NoPlanError
from evaccore.schedule.methods import SPARE_PERIODS, Scheduler
from evaccore.schedule.problem import Problem
from evaccore.solvers.time_paths import Network, TimePathProgram


@dataclass(frozen=True)
class TimePathCheck:
    """Minutes from the order, with ideal control of departures on the plan's routes."""

    last_arrival: float
    reduced_last_arrival: float
    period_minutes: float
    proved: bool
    """Whether both are the least, within the periods that were allowed."""


def full_program(problem: Problem, periods: int, deadline: float) -> TimePathProgram:
    reached = [problem.periods_to(route) for route in range(len(problem.links))]
    network = Network(problem.links, reached, problem.cap, problem.loads, problem.delays)
    return TimePathProgram(problem.model(periods), network, deadline)


def time_path_check(scheduler: Scheduler, periods: int | None = None) -> TimePathCheck:
    problem, seconds = scheduler.problem, scheduler.deadline - time.perf_counter()
    periods = periods or scheduler.least_periods() + SPARE_PERIODS
    full = full_program(problem, periods, time.perf_counter() + seconds / 2)
    last, reduced = full.least_clearance(), scheduler.program(full.model)
    reduced.switch_groups()
    least = reduced.hold_least_clearance()
    if last is None or least is None:
        raise NoPlanError(
            "The model with time paths found no schedule in time. Use longer periods."
        )
    # The models time a group's first vehicle. Its last leaves a period later.
    period = problem.period
    return TimePathCheck(last + period, least + period, period, full.proved and reduced.proved)
