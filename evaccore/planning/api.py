"""From a scenario to a result: choose shelters and routes, check them, and replay them."""

import threading
import time
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from evaccore.errors import InputError, NoPlanError
from evaccore.jobs.progress import Progress, Report, Stop, Watch, require_seconds
from evaccore.network.case import prepare
from evaccore.orders.day import day_of
from evaccore.orders.orders import Orders
from evaccore.orders.outcome import Outcome
from evaccore.planning.p_median import median_bound
from evaccore.planning.plan import OPTIMAL_GAP, Plan, bounded
from evaccore.planning.planner import plan_case
from evaccore.planning.refinement import Refiner, SimulatedPlan
from evaccore.planning.result import Result, TimedPlan
from evaccore.planning.safest.search import bounded_by_flow, kept_safest, safest
from evaccore.planning.simple.routes import Simplifier
from evaccore.report import words
from evaccore.scenario.model import Scenario
from evaccore.scenario.population import NodeDemand
from evaccore.scenario.roads import LinkTable
from evaccore.scenario.sites import Shelter
from evaccore.simulation.replay import replay

TIME_LIMIT_SECONDS = 60.0
ROUTING_SECONDS = 5.0
LEAST_GAP, QUICK_GAP = 1e-8, 0.01
COMPILING = Progress("Getting ready. The first run compiles for up to a minute")
_compiling = threading.Lock()


def plan(
    scenario: Scenario,
    *,
    shelters: Collection[int] | None = None,
    gap: float = OPTIMAL_GAP,
    time_limit: float = TIME_LIMIT_SECONDS,
    progress: Report = None,
    stop: Stop = None,
) -> Result:
    """Choose shelters and routes, check the plan, and simulate it.

    With the ids of `shelters`, exactly those open and only routes are chosen. The search ends when
    it has proved the plan to within `gap`, after `time_limit` seconds, or when `stop` returns
    True. The result states the gap that remains. A scenario saved with its plan keeps those
    shelters for as long as its inputs are unchanged.
    """
    if not 0 <= gap < 1:
        raise InputError("The gap is a fraction from 0 to below 1. Use 0.01 for 1%.")
    require_seconds(time_limit)
    watch = Watch.of(progress, stop)
    watch.report(Progress("Placing people and shelters on the roads"))
    case, settings = prepare(scenario), scenario.settings
    chosen, given = scenario.current_choice if shelters is None else None, scenario
    if chosen and not case.can_open_only(chosen.shelters):
        chosen, scenario = None, scenario.replace(chosen=None)
    if shelters is None:
        case.require_plannable(settings)
    if not case.has_drivers:
        found = plan_case(case, settings, shelters=chosen.shelters if chosen else shelters)
        watch.report(Progress("Simulating the walkers", found.destination_ids, found.gap))
        return Result(found, timed(scenario, found), scenario, shelters is None)
    watch.report(COMPILING)
    get_ready(conic=True)
    if settings.model == "safest":
        return _safest(
            scenario, shelters, chosen.shelters if chosen else None, gap, time_limit, watch
        )
    if chosen:
        shelters, gap, time_limit = chosen.shelters, OPTIMAL_GAP, ROUTING_SECONDS
    elif shelters is not None:
        scenario = scenario.replace(chosen=None)
    find = _fastest if settings.model == "clearance" else _least_time
    found = find(
        scenario.replace(settings=settings.ideal), shelters, max(gap, LEAST_GAP), time_limit, watch
    )
    ideal = None
    if settings.split == "simple":
        began, simplifier = time.perf_counter(), Simplifier(given, found)
        ideal, found = (
            TimedPlan(found, timed(scenario, found)),
            simplifier.kept() or simplifier.best(watch),
        )
        found = replace(found, solve_seconds=found.solve_seconds + time.perf_counter() - began)
    if chosen:
        found = replace(found, gap=max(found.gap, scenario.known_gap))
    watch.report(Progress("Simulating the traffic", found.destination_ids, found.gap))
    return Result(
        found, timed(scenario, found), scenario, shelters is None or bool(chosen), ideal=ideal
    )


def _safest(
    scenario: Scenario,
    given: Collection[int] | None,
    saved: tuple[int, ...] | None,
    gap: float,
    seconds: float,
    watch: Watch,
) -> Result:
    if not scenario.is_timed:
        raise InputError(
            "The plan with the fewest caught needs to know when the hazard arrives. Give a zone "
            "its minutes, load arrival times, or pick another goal."
        )
    began, shelters = time.perf_counter(), saved if given is None else given
    usual, kept = scenario.replace(chosen=None).with_settings(model="cso"), None
    if shelters is not None and scenario.current_choice:
        kept = kept_safest(scenario, _roughly(usual, shelters))
    if kept:
        found = bounded_by_flow(day_of(scenario), kept.plan, kept.outcome, watch)
    else:
        calls: dict[str, Any] = {"progress": watch.report, "stop": watch.stopped}
        plain = plan(usual, shelters=shelters, gap=gap, time_limit=seconds, **calls).plan
        found = safest(scenario, plain, shelters is not None, watch)
    found = replace(found, solve_seconds=time.perf_counter() - began)
    scenario = scenario if given is None else scenario.replace(chosen=None)
    return Result(found, timed(scenario, found), scenario, given is None)


def _roughly(scenario: Scenario, shelters: Collection[int], start: Plan | None = None) -> Plan:
    settings = scenario.settings.replace(model="ue" if scenario.settings.model == "ue" else "cso")
    case = prepare(scenario)
    return plan_case(
        case, settings, shelters=shelters, gap=QUICK_GAP, seconds=0, final=False, start=start
    )


def quick_routes(
    scenario: Scenario, shelters: tuple[int, ...], near: TimedPlan | None
) -> TimedPlan:
    """First-order flows for total time, whatever the goal: checked and simulated, but not final."""
    get_ready()
    settings, found = (
        scenario.settings,
        _roughly(scenario, shelters, near.plan if near and near.plan.routes else None),
    )
    if not found.routes:
        return TimedPlan(found, timed(scenario, found))
    if settings.model in ("clearance", "safest"):
        found = bounded(found, "clearance", 0.0)
    if settings.model == "safest" and (kept := kept_safest(scenario, found)):
        found = kept.plan
    elif settings.split == "simple":
        simplifier = Simplifier(scenario, found)
        found = simplifier.kept() or simplifier.roughly()
    return TimedPlan(found, timed(scenario, found))


def timed(scenario: Scenario, found: Plan) -> Outcome:
    outcome = replay(Orders.at_once(found), day_of(scenario))
    nothing_to_tell = not (len(outcome.arrivals.minute) or outcome.gridlock or outcome.hazard_span)
    if outcome.trapped_vehicles and nothing_to_tell:
        raise NoPlanError(
            f"All {words.people(outcome.never_arrive)} people are trapped by roads that close "
            "before they have passed. Close those roads from the start, so that the plan avoids "
            "them, or add a shelter on the near side."
        )
    return outcome


def _least_time(
    scenario: Scenario, shelters: Collection[int] | None, gap: float, seconds: float, watch: Watch
) -> Plan:
    """The shelters found are routed to from a cold start, as a saved scenario's will be."""
    case, settings = prepare(scenario), scenario.settings
    if shelters is not None:
        return plan_case(case, settings, shelters=shelters, gap=gap, seconds=seconds, watch=watch)
    searched = plan_case(case, settings, gap=gap, seconds=seconds, final=False, watch=watch)
    if watch.stopped():
        return searched
    watch.report(Progress("Solving the final flows", searched.destination_ids, searched.gap))
    quiet, gap = Watch(stopped=watch.stopped), min(gap, OPTIMAL_GAP)
    found = _least_time(scenario, searched.shelter_ids, gap, ROUTING_SECONDS, quiet)
    worse = found.total_vehicle_hours > searched.total_vehicle_hours * (1 + OPTIMAL_GAP)
    if worse and found.stretch >= searched.stretch:
        return searched
    found = replace(found, solve_seconds=found.solve_seconds + searched.solve_seconds)
    return bounded(found, settings.model, searched.least_possible)


def _fastest(
    scenario: Scenario, shelters: Collection[int] | None, gap: float, seconds: float, watch: Watch
) -> Plan:
    """The shelters for total time are refined as well, so the plan is never slower than theirs."""
    case, settings, began = prepare(scenario), scenario.settings, time.perf_counter()
    usual, quiet = scenario.with_settings(model="cso"), Watch(stopped=watch.stopped)
    sets, bound = [shelters], None
    if shelters is None:
        gapless = replace(watch, report=lambda progress: watch.report(replace(progress, gap=None)))
        first = plan_case(
            case, usual.settings, gap=gap, seconds=seconds / 10, final=False, watch=gapless
        )
        if watch.stopped():
            return bounded(first, "clearance", 0.0)
        level = plan_case(
            case, settings, gap=gap, seconds=seconds / 10, final=False, start=first, watch=watch
        )
        sets, bound = [*dict.fromkeys((level.shelter_ids, first.shelter_ids))], level.least_possible
    found = list[SimulatedPlan]()
    for ids in sets:
        if found and watch.stopped():
            break
        plain = _least_time(usual, ids, OPTIMAL_GAP, ROUTING_SECONDS, quiet)
        level = plan_case(case, settings, shelters=ids, start=plain, watch=quiet)
        found.append(Refiner(scenario, level, plain, watch).quickest())
    best = min(found, key=lambda each: each.rank).plan
    best = replace(best, solve_seconds=time.perf_counter() - began)
    return best if bound is None else bounded(best, "clearance", bound)


def get_ready(*, conic: bool = False) -> None:
    """Compile or load the kernels, and cvxpy too, so that no time limit is spent on that."""
    with _compiling:
        _plan_a_toy(conic)


@cache
def _plan_a_toy(conic: bool) -> None:
    ones = np.ones(4)
    roads = LinkTable(
        np.arange(3), np.ones(3, dtype=bool), np.array([0, 0, 0, 0]), np.array([1, 1, 2, 2]),
        ones, ones, ones, ones, 4 * ones,
    )  # fmt: skip
    scenario = Scenario(
        roads=roads,
        population=NodeDemand(np.array([0]), np.array([3.0])),
        shelters=tuple(Shelter(id=node, name="", node=node, capacity=2 * node) for node in (1, 2)),
    ).with_settings(open_count=1)
    median_bound(np.ones((1, 1)), np.ones(1, dtype=bool), 0, 1.0)
    timed(scenario, plan_case(prepare(scenario), scenario.settings, final=conic))
