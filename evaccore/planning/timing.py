"""How long the steps take that cannot be broken off, so that a time limit leaves room for them.

The rates are those of a slow laptop's core, on regions of 0.1 to 1 million people.
"""

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.jobs.progress import UNWATCHED, Watch
from evaccore.network.case import Case, prepare
from evaccore.planning.plan import Plan
from evaccore.planning.problem import Problem, build_problem
from evaccore.planning.route_pool import Pool
from evaccore.scenario.model import Scenario

SECONDS_A_PASSAGE, SECONDS_A_LINK = 4e-7, 2e-5
# The interior-point method's time grows with the square of the routes.
CONIC_SECONDS_A_PAIR = 1e-6
# A plan's routes have about this many times the links of the quickest ones at the usual pace.
WINDING = 1.5
LEAST_ROUGHENED, ROUGH_PASSAGES, LARGEST_PACKET = 9e6, 3e6, 8.0
REGION_LINKS = 75_000
# In a region the baselines jam far worse than the plan, and their equilibrium is slow to find.
COMPARING_REPLAYS, COMPARING_REPLAYS_IN_A_REGION = 2.5, 5.5
# A step that takes no longer than this is never left out.
MOMENT_SECONDS = 1.0


def is_region(case: Case) -> bool:
    return len(case.graph.tail) >= REGION_LINKS


def for_comparison(case: Case) -> Watch:
    """For provisional flows and baselines. A region's are taken as late, which makes them rough."""
    return UNWATCHED.within(0.0) if is_region(case) else UNWATCHED


def passages(plan: Plan) -> float:
    """The links that its vehicles drive, which is a simulation's work."""
    return sum(route.vehicles * len(route.links) for route in plan.routes)


def rough_packet(plan: Plan) -> float:
    """The vehicles that move as one in trials and provisional figures. 1 in any town or city."""
    work = passages(plan)
    return min(work // ROUGH_PASSAGES, LARGEST_PACKET) if work > LEAST_ROUGHENED else 1.0


def replay_seconds(case: Case, plan: Plan, packet: float = 1.0) -> float:
    return SECONDS_A_PASSAGE * passages(plan) / packet + SECONDS_A_LINK * len(case.graph.tail)


def closing_seconds(case: Case, problem: Problem, sites: Bools) -> float:
    """To check and simulate a plan to these sites, before it has routes."""
    layout, graph = problem.layout, case.graph
    hours = np.nan_to_num(layout.quickest_h[:, sites].min(axis=1, initial=np.inf), posinf=0)
    links = 60 * float(layout.vehicles @ hours) / max(float(graph.free_flow_min.mean()), 1e-9)
    return SECONDS_A_PASSAGE * WINDING * links + SECONDS_A_LINK * len(graph.tail)


def comparing_seconds(scenario: Scenario) -> float:
    """For a plan's two baselines and its range, which are each two simulations side by side."""
    case = prepare(scenario)
    if not (case.has_drivers and case.destinations and len(case.start_nodes)):
        return 0.0
    every = np.ones(len(case.destinations), dtype=bool)
    replays = COMPARING_REPLAYS_IN_A_REGION if is_region(case) else COMPARING_REPLAYS
    return replays * closing_seconds(case, build_problem(case, scenario.settings), every)


def conic_seconds(pool: Pool) -> float:
    return CONIC_SECONDS_A_PAIR * len(pool.flow) ** 2


def has_time(watch: Watch, seconds: float) -> bool:
    """For a step that takes about so long."""
    return seconds <= MOMENT_SECONDS or not watch.lacks(seconds)
