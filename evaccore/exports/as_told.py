"""A plan cut down to what a handout can say, and simulated again.

A handout has one route to each place, for a round share of the households, and windows in whole
minutes that do not say who is to take which.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from evaccore.orders.day import day_of
from evaccore.orders.orders import Orders, Wave
from evaccore.orders.routes import Route
from evaccore.planning.plan import Plan
from evaccore.planning.result import Result
from evaccore.scenario.model import Scenario
from evaccore.schedule.result import Schedule
from evaccore.simulation.replay import replay


def parts_for(scenario: Scenario) -> int:
    """What shares are told out of. Simple routes divide a community only to fit the shelters."""
    return 100 if scenario.settings.split == "simple" else 10


def as_told(result: Result, schedule: Schedule | None) -> tuple[Result, Schedule | None]:
    """The result itself, if its routes can all be told."""
    day, whole = day_of(result.scenario), parts_for(result.scenario)
    plan = _told(schedule.driven if schedule else result.plan, whole)
    if not _alike(plan, result.plan):
        plan = replace(plan, gap=1.0)
        result = replace(result, plan=plan, clearance=replay(Orders.at_once(plan), day), ideal=None)
    if schedule:
        waves, plain = tuple(_waves(result.plan, schedule)), result.clearance
        ways = {route.way for route in result.plan.routes}
        untold = tuple(route for route in schedule.added_routes if route.way not in ways)
        schedule = replace(schedule, untold=untold, route_warnings=())
        schedule = replace(schedule, plan=result.plan, waves=waves, unscheduled=plain)
        schedule = replace(schedule, clearance=replay(schedule.orders, day) if waves else plain)
    return result, schedule


def _alike(one: Plan, other: Plan) -> bool:
    return len(one.routes) == len(other.routes) and all(
        a.links is b.links and math.isclose(a.vehicles, b.vehicles, rel_tol=1e-5)
        for a, b in zip(one.routes, other.routes, strict=True)
    )


def _told(plan: Plan, whole: int) -> Plan:
    parties: dict[object, dict[int, list[Route]]] = defaultdict(lambda: defaultdict(list))
    for route in plan.routes:
        parties[route.community, route.shelter.is_exit][route.shelter.id].append(route)
    return plan.with_routes(
        [r for own in parties.values() for r in _main_routes([*own.values()], whole)]
    )


def _main_routes(by_place: Sequence[Sequence[Route]], whole: int) -> Iterator[Route]:
    """To each place that gets one part of the whole or more, the largest first."""
    vehicles = np.array([sum(route.vehicles for route in own) for own in by_place])
    shown = vehicles * (vehicles >= min(vehicles.sum() / whole, vehicles.max()))
    parts, left = np.divmod(whole * shown / shown.sum(), 1)
    parts[np.argsort(-left, kind="stable")[: round(whole - parts.sum())]] += 1
    for at in np.argsort(-vehicles, kind="stable"):
        if parts[at]:
            main = max(by_place[at], key=lambda route: route.vehicles)
            yield replace(main, vehicles=float(vehicles.sum() * parts[at] / whole))


def _waves(plan: Plan, schedule: Schedule) -> Iterator[Wave]:
    """People spread evenly over all the minutes in which they may leave."""
    spans: dict[object, list[list[int]]] = defaultdict(list)
    for group in schedule.groups:
        own = spans[group.community, group.shelter]
        start, end = (math.ceil(minute - 1e-6) for minute in (group.depart, group.depart_by))
        if own and own[-1][1] >= start:
            own[-1][1] = max(end, own[-1][1])
        else:
            own.append([start, end])
    for at, route in enumerate(plan.routes):
        own = spans[route.community, route.shelter]
        minutes = [max(end - start, 1) for start, end in own]
        for (start, end), length in zip(own, minutes, strict=True):
            yield Wave(at, route.vehicles * length / sum(minutes), start, end)
