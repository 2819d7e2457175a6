"""Departure schedules for a plan, and the studies of their fairness and robustness."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from evaccore.common.arrays import sums
from evaccore.errors import EvacplanError, InputError, NoPlanError
from evaccore.jobs.progress import Progress, Report, Stop, Watch, require_seconds
from evaccore.orders.day import Day, day_of
from evaccore.orders.orders import Orders, Wave
from evaccore.orders.outcome import SIMULATION_NOISE, Outcome
from evaccore.planning.result import Result
from evaccore.scenario.model import Objective, ScheduleSettings
from evaccore.schedule.result import EqualityPoint, Schedule, StressRow
from evaccore.schedule.windows import (
    Span,
    as_driven,
    brought_forward,
    period_waves,
    span_of,
    window_waves,
)
from evaccore.simulation.replay import replay

if TYPE_CHECKING:
    from evaccore.schedule.methods import Scheduler, Solution

SECONDS = 60.0
EQUALITY_POINTS, SAMPLES = 5, 20
# What is left of the windows' times at each further try.
PACES = (1.0, 0.7, 0.4)


def make_schedule(
    result: Result,
    settings: ScheduleSettings | None = None,
    *,
    time_limit: float = SECONDS,
    progress: Report = None,
    stop: Stop = None,
) -> Schedule:
    """Decide who leaves when on a plan's routes, and replay that in the queue simulation.

    It never leaves more people caught, or fewer safe, than no schedule. If none is found that
    helps, `helps` is false and everyone is to leave as soon as they can.
    """
    from evaccore.schedule.problem import arrivals

    require_seconds(time_limit)
    wishes, watch = settings or result.scenario.schedule, Watch.of(progress, stop)
    plan, day, began = result.plan, day_of(result.scenario), time.perf_counter()
    scheduler, span = _scheduler(result, wishes, time_limit, watch), span_of(day, plan)
    scheduler.keep_to(span.last)
    items = wishes.fair_by if wishes.objective == "fair" else "community"
    solution = scheduler.solve(wishes.objective, items)
    seconds, period = time.perf_counter() - began, scheduler.problem.period
    _check(solution)
    flow = solution.flow / (1 + wishes.extra_demand)
    by_route = flow.reshape(len(plan.routes), -1)
    waves = by_period = period_waves(by_route, period)
    if wishes.windows or wishes.departures == "when_ready":
        waves = window_waves(plan, by_route, period, span.all_ready)
    if wishes.departures == "when_ready":
        waves = tuple(replace(w, start=0.0, end=math.ceil(span.all_ready[w.route])) for w in waves)

    watch.report(Progress("Simulating the schedule"))
    found, by_periods = _that_helps(result, day, wishes, waves, span), None
    if found.waves and wishes.windows and wishes.departures == "controlled" and not found.pressed:
        finer = replay(Orders(plan, by_period), day, bounded=False)
        slower = found.outcome.p100 > max(finer.p100 * (1 + SIMULATION_NOISE), finer.p100 + 1)
        by_periods = (
            finer.p100 if slower and finer.verdict.no_worse_than(found.outcome.verdict) else None
        )
    # The model times a group's first vehicle. Its last leaves a period later.
    arrival = arrivals(solution.model, solution.flow)
    last = float(arrival[flow > 0].max()) + period
    return Schedule(
        settings=wishes,
        plan=plan,
        waves=found.waves,
        clearance=found.outcome if found.waves else result.clearance,
        unscheduled=result.clearance,
        refused=None if found.waves else found.outcome,
        pressed=found.pressed,
        without_windows=by_periods,
        period_minutes=period,
        model_clearance=last,
        model_mean=float(arrival @ flow / flow.sum()) + period / 2,
        gap=max(1 - (solution.clearance_bound + period) / last, 0.0),
        proved=solution.proved and by_periods is None and bool(found.waves) and not found.pressed,
        solver=solution.solver,
        solve_seconds=seconds,
    )


class _Candidate(NamedTuple):
    waves: tuple[Wave, ...]
    outcome: Outcome
    pressed: bool
    """Whether its windows end sooner than the model's."""


def _that_helps(
    result: Result, day: Day, wishes: ScheduleSettings, waves: tuple[Wave, ...], span: Span
) -> _Candidate:
    """The model's windows, pressed ever further forward until nobody is the worse for waiting.

    If none will do, the best that was tried comes back with no waves.
    """
    plan, plain = result.plan, result.clearance
    together = np.arange(len(plan.routes))
    if wishes.windows or wishes.departures == "when_ready":
        together = np.unique([r.community.id or 0 for r in plan.routes], return_inverse=True)[1]
    usual, tried = brought_forward(waves, together, span.first, span.first + np.inf), []
    limits = [(span.before_hazard, 1.0), *((span.last, pace) for pace in PACES)]
    options = [brought_forward(waves, together, span.first, *end) for end in limits]
    if day.has_moving_hazard:
        # Those of whom some are caught leave at once, and only the others wait.
        caught = {fate.community for fate in plain.fates if fate.overtaken}
        hurried = np.where([r.community in caught for r in plan.routes], span.first, span.last)
        options += [brought_forward(waves, together, span.first, hurried, pace) for pace in PACES]
    for each in dict.fromkeys(options):
        outcome = replay(Orders(plan, as_driven(each, wishes)), day)
        tried.append(candidate := _Candidate(each, outcome, each != usual))
        if _helps(candidate, plain) and not (_some_too_late(outcome) or outcome.trapped_vehicles):
            return candidate
    best = min(tried, key=lambda each: (not _helps(each, plain), each.outcome.verdict.rank))
    return best if _helps(best, plain) else best._replace(waves=(), pressed=False)


def _helps(candidate: _Candidate, plain: Outcome) -> bool:
    """Waiting must save people if any are too late, and else at least some time in queues."""
    staged = candidate.outcome
    if not staged.verdict.no_worse_than(plain.verdict):
        return False
    if not plain.verdict.no_worse_than(staged.verdict):
        return True
    less_driving = staged.arrivals.mean_driving < plain.arrivals.mean_driving - 1
    return not _some_too_late(plain) and (less_driving or not candidate.pressed)


def _some_too_late(outcome: Outcome) -> bool:
    if any(fate.overtaken for fate in outcome.fates):
        return True
    return outcome.deadline is not None and outcome.arrivals.out_of_zone.end > outcome.deadline


def equality_trade_off(
    result: Result,
    settings: ScheduleSettings | None = None,
    *,
    progress: Report = None,
    stop: Stop = None,
) -> Iterator[EqualityPoint]:
    """From the least mean time to the most equal communities, by the epsilon-constraint method."""
    from evaccore.schedule.problem import arrivals, gini, sum_of_deviations

    watch = Watch.of(progress, stop)
    scheduler = _scheduler(result, settings or result.scenario.schedule, 10 * SECONDS, watch)
    model, vehicles = scheduler.problem.model(scheduler.least_periods()), scheduler.problem.vehicles
    program = scheduler.program(model)
    least = program.minimise(program.vehicle_mean(model.start + model.travel, delays=False)) or 0.0
    means = sums(model.community, (model.start + model.travel) * program.flows(), len(vehicles))
    # By the time everyone is as late as the latest community, all can be equal.
    most = max((means / vehicles).max(), least)
    for step in np.linspace(0, 1, EQUALITY_POINTS) ** 3:
        watch.report(Progress("Making communities more equal"))
        if (
            watch.stopped()
            or program.most_equal(least * (1 + 1e-6) + step * (most - least)) is None
        ):
            return
        flow = program.flows()
        total = sums(
            model.community, flow * (arrivals(model, flow) + model.period / 2), len(vehicles)
        )
        mean = float(total.sum() / vehicles.sum())
        yield EqualityPoint(
            mean, sum_of_deviations(total / vehicles), float(gini(total / vehicles))
        )


def stress_schedules(
    result: Result,
    settings: ScheduleSettings | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    progress: Report = None,
    stop: Stop = None,
) -> Iterator[StressRow]:
    """Fair and fastest-on-average schedules, nominal and robust, under the same sampled demand.

    Each community's extra demand follows the dissertation's Beta(3, 1), up to `extra_demand`.
    """
    wishes, watch = settings or result.scenario.schedule, Watch.of(progress, stop)
    if wishes.extra_demand == 0 or samples < 1:
        raise InputError(
            "Say how much demand may exceed the estimate, and take at least one sample."
        )
    day = day_of(result.scenario)
    owner = day.households.community
    draws = np.random.default_rng(seed).beta(3, 1, (samples, owner.max() + 1))
    objectives: tuple[Objective, ...] = ("fair", "average")
    for objective in objectives:
        for extra in (0.0, wishes.extra_demand):
            varied = wishes.replace(
                objective=objective, extra_demand=extra, departures="controlled"
            )
            orders, runs = make_schedule(result, varied, progress=progress, stop=stop).orders, []
            for number, more in enumerate(1 + wishes.extra_demand * draws[:, owner], 1):
                if watch.stopped():
                    return
                watch.report(Progress(f"Simulating extra demand: sample {number} of {samples}"))
                busier = replace(day, households=day.households.scaled(more))
                runs.append(replay(orders, busier, bounded=False))
            last, mean, driving = np.array(
                [(r.p100, r.mean, r.arrivals.mean_driving) for r in runs]
            ).T
            spread = last.std() if np.isfinite(last).all() else np.inf
            figures = (last.mean(), spread, last.max(), mean.mean(), driving.mean())
            worst = max((run.verdict for run in runs), key=lambda verdict: verdict.rank)
            yield StressRow(objective, extra > 0, worst, *map(float, figures))


def _scheduler(
    result: Result, wishes: ScheduleSettings, seconds: float, watch: Watch
) -> "Scheduler":
    from evaccore.schedule.methods import Scheduler
    from evaccore.schedule.streets import street_problem

    result.require_cars("a schedule")
    scenario, plan = result.scenario, result.plan
    if not any(len(route.links) for route in plan.routes):
        raise NoPlanError("Everyone is at a shelter already, so there is nothing to schedule.")
    # Between what any routes could do and what these do with everyone leaving at once.
    least = result.clearance.lower_bound or plan.worst_load_minutes
    needed = math.sqrt(least * max(result.clearance.arrivals.end, least))
    return Scheduler(street_problem(day_of(scenario), plan, wishes, needed), seconds, watch)


def _check(solution: "Solution") -> None:
    """No solver's status is trusted."""
    model, flow = solution.model, solution.flow
    slack, totals = 1e-5 * model.most.max() + 1e-3, model.limits @ flow
    if not (
        (model.loading @ flow <= model.cap + slack).all()
        and ((totals >= model.low - slack) & (totals <= model.high + slack)).all()
        and (flow >= model.least - slack)[flow > 0].all()
    ):
        raise EvacplanError(
            "The schedule failed its check, so it is withheld. Try again with more time or other "
            "settings, and report it if that does not help."
        )
