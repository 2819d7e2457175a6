"""The ways in which drivers can be led, each as a run that can be driven again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from evaccore.jobs.progress import Progress, Watch
from evaccore.orders.day import Conditions, conditions_of
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario
from evaccore.simulation.adaptive import AdaptiveRun, Post, control_posts
from evaccore.simulation.arrivals import Arrivals
from evaccore.simulation.run import Run
from evaccore.simulation.trips import Trips
from evaccore.strategies.dynamic_shelters import Allocation, Allocator
from evaccore.strategies.link_times import recorder
from evaccore.strategies.routes_taken import driven_plan

Strategy = Literal["plan", "dynamic-shelters", "adaptive-routes"]


@dataclass(frozen=True, eq=False)
class Steering:
    start: Callable[[Conditions, bool], Run]
    """A new run under some conditions, logging or not."""
    plan: Plan
    """With the routes and loads that came of it."""
    arrivals: Arrivals | None = None
    allocation: Allocation | None = None
    posts: tuple[Post, ...] = ()


def by_plan(plan: Plan, trips: Trips) -> Steering:
    return Steering(lambda conditions, logging: Run(conditions, trips, logging=logging), plan)


def by_allocation(
    scenario: Scenario, plan: Plan, trips: Trips, *, fixed: bool, in_sumo: bool, watch: Watch
) -> Steering:
    conditions = conditions_of(scenario)
    record = recorder(conditions, in_sumo, watch, scenario.traffic.seed or 0)
    found = Allocator(scenario, plan, trips, fixed=fixed).run(record, watch)
    start = by_plan(plan, found.trips).start
    run = start(conditions, True)
    return Steering(start, driven_plan(scenario, plan, found.sites, run), run.finish(), found)


def by_signs(
    scenario: Scenario, plan: Plan, trips: Trips, minutes: float, watch: Watch
) -> Steering:
    def start(conditions: Conditions, logging: bool) -> Run:
        return AdaptiveRun(conditions, scenario, plan, trips, minutes, logging=logging)

    watch.report(Progress("Directing the traffic at every junction"))
    run = start(conditions_of(scenario), True)
    driven = driven_plan(scenario, plan, [entry.shelter for entry in plan.destinations], run)
    return Steering(start, driven, run.finish(), posts=control_posts(run))
