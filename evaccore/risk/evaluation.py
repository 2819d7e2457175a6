"""What a worker does: judge sets of shelters in one disruption."""

import contextlib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.errors import NoPlanError
from evaccore.network.case import Case, prepare, with_open
from evaccore.planning.assignment import Assigner, within
from evaccore.planning.limits import LOAD_SLACK, Choice, Limits, limits_of, misfit
from evaccore.planning.plan import Plan
from evaccore.planning.planner import plan_case
from evaccore.planning.problem import Problem, build_problem
from evaccore.planning.route_pool import Pool
from evaccore.risk.disruptions import applied
from evaccore.risk.regret import Score
from evaccore.scenario.model import Scenario, Settings
from evaccore.scenario.risk import Disruption, Measure
from evaccore.simulation.replay import replay

# On the example, a gap of 0.01% takes ten times as long as 1%, and moves the worst time by 0.4%.
GAP, CITY_GAP, ARCS_IN_A_CITY = 1e-4, 7e-3, 2500
ROUTING_GAP, LEAST_SHARE_TIMED = 0.01, 0.01
CURVE_POINTS, MOST_KEPT = 51, 64


@lru_cache(maxsize=MOST_KEPT)
def _prepared(
    scenario: Scenario, disruption: Disruption, measure: Measure, stretch: float
) -> tuple[Case, Problem | None]:
    case, model = prepare(applied(scenario, disruption)), "ue" if measure == "worst_time" else "cso"
    if not (case.destinations and (case.community_node >= 0).any() and case.people):
        return case, None
    settings = scenario.settings.replace(model=model, split="freely", least_load=0)
    return case, build_problem(case, settings, stretch)


def scores(
    scenario: Scenario,
    disruption: Disruption,
    measure: Measure,
    stretch: float,
    sets: Sequence[Sequence[int]],
) -> list[Score]:
    """Each starts cold, so its score does not depend on which worker had it, or after what."""
    case, problem = _prepared(scenario, disruption, measure, stretch)
    return [
        _score(case, problem, ids, measure) if problem else Score(case.people, 0, 0) for ids in sets
    ]


def _limits(case: Case, problem: Problem, ids: Sequence[int]) -> Limits:
    opened = np.array([site.id in ids or site.is_exit for site in case.destinations], dtype=bool)
    return limits_of(problem, Choice(opened, opened))


def _score(case: Case, problem: Problem, ids: Sequence[int], measure: Measure) -> Score:
    limits, each = _limits(case, problem, ids), case.people_per_vehicle
    if limits.stranded and case.exits:
        case = with_open(case, frozenset(ids))
        problem = build_problem(case, problem.settings, problem.stretch)
        limits = _limits(case, problem, ids)
    moving = float(problem.layout.vehicles @ limits.moving)
    stranded = round(max(case.people - moving * each, 0.0), 4)
    if not moving:
        return Score(stranded, 0, 0)
    selfish, goal = (
        measure == "worst_time",
        within(CITY_GAP if len(problem.length) > ARCS_IN_A_CITY else GAP),
    )
    short, flows = misfit(problem, limits), None
    if short <= LOAD_SLACK * moving:
        short, flows = 0.0, Assigner(problem, limits, selfish=selfish).solve(None, goal)
    if flows is None or np.isinf(flows.value):
        problem = build_problem(case, problem.settings.replace(use_capacities=False))
        flows = Assigner(problem, limits, selfish=selfish).solve(None, goal)
    flow = flows.pool.arc_flow(len(problem.length))
    value = _worst_minutes(problem, flows.pool, flow) if selfish else problem.total_hours(flow)
    return Score(stranded, round(short * each, 2), value)


def _worst_minutes(problem: Problem, pool: Pool, flow: Floats) -> float:
    """The longest time from an origin to a shelter that it uses."""
    layout, shape = problem.layout, problem.need.shape
    hours = pool.total(layout.free_flow_h + layout.congestion * flow**layout.power)
    sent = pool.sent(layout.arcs.first_destination, shape)
    spent = pool.with_flow(pool.flow * hours).sent(layout.arcs.first_destination, shape)
    used = (sent > 0) & (sent >= LEAST_SHARE_TIMED * sent.max(axis=1, keepdims=True))
    return 60 * float((spent[used] / sent[used]).max())


def drives(
    scenario: Scenario, disruption: Disruption, sets: Sequence[Sequence[int]]
) -> list[dict[str, Any]]:
    """Route again to what is left of each set, and simulate. The keys are those of a `Trial`."""
    return [_drive(applied(scenario, disruption), ids) for ids in sets]


def _drive(scenario: Scenario, ids: Sequence[int]) -> dict[str, Any]:
    case = prepare(scenario)
    stranded, over, last_out = case.people, 0.0, np.inf if case.people else 0.0
    curve = [last_out] * CURVE_POINTS
    if plan := _routes(case, scenario.settings, [s.id for s in case.sites if s.id in ids]):
        arrivals, each = replay(scenario, plan), case.people_per_vehicle
        stranded = plan.stranded_people + each * float(arrivals.trapped.sum())
        over = sum(
            max(load * each - entry.shelter.capacity, 0)
            for entry, load in zip(plan.destinations, arrivals.loads.tolist(), strict=True)
            if entry.shelter.capacity is not None
        )
        last_out = arrivals.out_of_zone.minute_of(1)
        curve = [arrivals.minute_of(share) for share in np.linspace(0, 1, CURVE_POINTS)]
    return {
        "people": case.people,
        "stranded_people": stranded,
        "people_without_room": over if over > 0.5 else 0.0,
        "last_out": last_out,
        "curve": curve,
    }


def _routes(case: Case, settings: Settings, ids: list[int]) -> Plan | None:
    """Those who fit nowhere within the detour are sent further, and only then to full shelters."""
    if not (case.people and (ids or case.exits) and (case.community_node >= 0).any()):
        return None
    settings = settings.replace(model="ue" if settings.model == "ue" else "cso", least_load=0)
    further = settings.replace(tolerance=np.inf, split="freely")
    for each in (settings, further, settings.replace(use_capacities=False)):
        # The planner would spend seconds on explaining a shortage. Estimates never cause one.
        problem = build_problem(case, each, stretch=1e9)
        if misfit(problem, _limits(case, problem, ids)) <= LOAD_SLACK * case.people:
            with contextlib.suppress(NoPlanError):
                return plan_case(case, each, shelters=ids, gap=ROUTING_GAP, seconds=0, final=False)
    return None
