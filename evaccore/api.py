"""The functions that programs call. docs/api.md has examples."""

import math
import threading
from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from evaccore.errors import InputError, NoPlanError
from evaccore.network.case import Case, prepare
from evaccore.planning.median import median_bound
from evaccore.planning.plan import OPTIMAL_GAP, Plan
from evaccore.planning.planner import plan_case
from evaccore.report import words
from evaccore.report.result import Result
from evaccore.scenario.model import Scenario, Settings, Shelter
from evaccore.scenario.population import NodeDemand
from evaccore.scenario.roads import LinkTable
from evaccore.simulation.clearance import Clearance, time_plan
from evaccore.watch import Progress, Report, Stop, Watch

TIME_LIMIT_SECONDS = 60.0
ROUTING_SECONDS = 5.0
LEAST_GAP = 1e-8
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
    if math.isnan(time_limit) or time_limit < 0:
        raise InputError("The time limit is in seconds, and cannot be negative.")
    watch = Watch.of(progress, stop)
    watch.report(Progress("Placing people and shelters on the roads"))
    case, settings = prepare(scenario), scenario.settings
    chosen = scenario.current_choice if shelters is None else None
    if shelters is None:
        case.require_plannable(settings)
    watch.report(COMPILING)
    get_ready(conic=True)
    gap, afresh = max(gap, LEAST_GAP), shelters is None and chosen is None
    if afresh:
        searched = plan_case(case, settings, gap=gap, seconds=time_limit, final=False, watch=watch)
        found = _settled(case, settings, searched, min(gap, OPTIMAL_GAP), watch)
    elif chosen:
        found = plan_case(
            case, settings, shelters=chosen.shelters, seconds=ROUTING_SECONDS, watch=watch
        )
        # Nothing is known of other shelters at a tolerance that they were not searched at.
        found = replace(
            found, gap=max(found.gap, chosen.gap if chosen.tolerance == settings.tolerance else 1.0)
        )
    else:
        found = plan_case(
            case, settings, shelters=shelters, gap=gap, seconds=time_limit, watch=watch
        )
    if shelters is not None:
        scenario = scenario.replace(chosen=None)
    watch.report(Progress("Simulating the traffic", found.destination_ids, found.gap))
    return Result(found, timed(scenario, found), scenario, searched=shelters is None)


def timed(scenario: Scenario, found: Plan) -> Clearance:
    clearance = time_plan(scenario, found)
    if math.isinf(clearance.p100):
        raise NoPlanError(
            f"All {words.people(clearance.stranded_people)} people are trapped by roads that close "
            "before they have passed. Close those roads from the start, so that the plan avoids "
            "them, or add a shelter on the near side."
        )
    return clearance


def _settled(case: Case, settings: Settings, searched: Plan, gap: float, watch: Watch) -> Plan:
    """Route to the shelters found from a cold start, as a saved scenario will, so the two agree."""
    if watch.stopped():
        return searched
    watch.report(Progress("Solving the final flows", searched.destination_ids, searched.gap))
    quiet = Watch(stopped=watch.stopped)
    found = plan_case(
        case, settings, shelters=searched.shelter_ids, gap=gap, seconds=ROUTING_SECONDS, watch=quiet
    )
    hours, bound = found.total_vehicle_hours, searched.total_vehicle_hours * (1 - searched.gap)
    if found.stretch >= searched.stretch and hours > searched.total_vehicle_hours * (
        1 + OPTIMAL_GAP
    ):
        return searched
    left = max(1 - bound / hours, 0.0) if hours else 0.0
    return replace(found, gap=left, solve_seconds=found.solve_seconds + searched.solve_seconds)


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
    time_plan(scenario, plan_case(prepare(scenario), scenario.settings, final=conic))
