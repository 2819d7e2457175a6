"""Departure schedules for a plan, and the studies of their fairness and robustness."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from evaccore.common.arrays import Floats, sums
from evaccore.comparison.study_result import SIMULATION_NOISE
from evaccore.errors import EvacplanError, InputError, NoPlanError
from evaccore.jobs.progress import Progress, Report, Stop, Watch, require_seconds
from evaccore.network.case import prepare
from evaccore.orders.departures import departure_minutes
from evaccore.planning.result import Result
from evaccore.scenario.model import Objective, ScheduleSettings
from evaccore.schedule.result import EqualityPoint, Schedule, StressRow
from evaccore.schedule.windows import as_driven, period_waves, window_waves
from evaccore.simulation.replay import replay, time_plan

if TYPE_CHECKING:
    from evaccore.schedule.methods import Scheduler, Solution

SECONDS = 60.0
EQUALITY_POINTS, SAMPLES = 5, 20


def make_schedule(
    result: Result,
    settings: ScheduleSettings | None = None,
    *,
    time_limit: float = SECONDS,
    progress: Report = None,
    stop: Stop = None,
) -> Schedule:
    """Decide who leaves when on a plan's routes, and replay that in the queue simulation."""
    from evaccore.schedule.problem import arrivals

    require_seconds(time_limit)
    wishes, watch = settings or result.scenario.schedule, Watch.of(progress, stop)
    scheduler, began = _scheduler(result, wishes, time_limit, watch), time.perf_counter()
    items = wishes.fair_by if wishes.objective == "fair" else "community"
    solution = scheduler.solve(wishes.objective, items)
    seconds, period = time.perf_counter() - began, scheduler.problem.period
    _check(solution)
    flow = solution.flow / (1 + wishes.extra_demand)
    by_route = flow.reshape(len(result.plan.routes), -1)
    ready = float(_ready_by(result)[-1])
    waves = period_waves(by_route, period)
    if wishes.departures == "when_ready":
        waves = tuple(
            replace(wave, start=0.0, end=math.ceil(ready))
            for wave in window_waves(result.plan, by_route, period, ready)
        )
    elif wishes.windows:
        waves = window_waves(result.plan, by_route, period, ready)

    watch.report(Progress("Simulating the schedule"))
    clearance, by_periods = time_plan(result.scenario, result.plan, as_driven(waves, wishes)), None
    if wishes.windows and wishes.departures == "controlled":
        finer = replay(result.scenario, result.plan, period_waves(by_route, period)).minute_of(1)
        by_periods = (
            finer if clearance.p100 > max(finer * (1 + SIMULATION_NOISE), finer + 1) else None
        )
    # The model times a group's first vehicle. Its last leaves a period later.
    arrival = arrivals(solution.model, solution.flow)
    last = float(arrival[flow > 0].max()) + period
    return Schedule(
        settings=wishes,
        plan=result.plan,
        waves=waves,
        clearance=clearance,
        without_windows=by_periods,
        unscheduled=result.clearance,
        later_zones=any(hazard.order_after_minutes for hazard in result.scenario.hazards),
        period_minutes=period,
        model_clearance=last,
        model_mean=float(arrival @ flow / flow.sum()) + period / 2,
        gap=max(1 - (solution.clearance_bound + period) / last, 0.0),
        proved=solution.proved and by_periods is None,
        solver=solution.solver,
        solve_seconds=seconds,
    )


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
    routes = result.plan.routes
    _, owner = np.unique([route.community.id or 0 for route in routes], return_inverse=True)
    draws = np.random.default_rng(seed).beta(3, 1, (samples, owner.max() + 1))
    objectives: tuple[Objective, ...] = ("fair", "average")
    for objective in objectives:
        for extra in (0.0, wishes.extra_demand):
            varied = wishes.replace(
                objective=objective, extra_demand=extra, departures="controlled"
            )
            waves, runs = make_schedule(result, varied, progress=progress, stop=stop).waves, []
            for number, more in enumerate(1 + wishes.extra_demand * draws[:, owner], 1):
                if watch.stopped():
                    return
                watch.report(Progress(f"Simulating extra demand: sample {number} of {samples}"))
                heavier = [replace(w, vehicles=w.vehicles * more[w.route]) for w in waves]
                run = replay(result.scenario, result.plan, heavier)
                runs.append((run.minute_of(1), run.mean, run.mean_driving))
            last, mean, driving = np.array(runs).T
            figures = (last.mean(), last.std(), last.max(), mean.mean(), driving.mean())
            yield StressRow(objective, extra > 0, *map(float, figures))


def _ready_by(result: Result) -> Floats:
    return departure_minutes(np.linspace(0, 1, 1001), result.scenario)


def _scheduler(
    result: Result, wishes: ScheduleSettings, seconds: float, watch: Watch
) -> "Scheduler":
    from evaccore.schedule.methods import Scheduler
    from evaccore.schedule.streets import street_problem

    scenario, plan = result.scenario, result.plan
    if not any(len(route.links) for route in plan.routes):
        raise NoPlanError("Everyone is at a shelter already, so there is nothing to schedule.")
    # Between what any routes could do and what these do with everyone leaving at once.
    needed = math.sqrt(result.clearance.lower_bound * result.clearance.p100)
    problem = street_problem(
        prepare(scenario), plan, scenario.settings, wishes, _ready_by(result), needed
    )
    return Scheduler(problem, seconds, watch)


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
