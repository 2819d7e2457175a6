"""Verifies a plan on the whole street graph. It shares no code with the models that make plans."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import Floats
from evaccore.errors import EvacplanError
from evaccore.network.case import Case
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Settings

ACCURACY = 1e-6


class UnsoundPlanError(EvacplanError):
    """A plan failed its check: a fault in evacplan, not in the input."""


def check_plan(case: Case, settings: Settings, plan: Plan) -> None:
    for check in (_vehicles, _shelters, _routes, _splits, _objective):
        for fault in check(case, settings, plan):
            raise UnsoundPlanError(
                f"The plan failed its independent check, so it is withheld: {fault}. This is a "
                "fault in evacplan. Save the scenario and report it; another tolerance may work."
            )


def _vehicles(case: Case, _: Settings, plan: Plan) -> Iterator[str]:
    counted: dict[int | None, float] = defaultdict(float)
    for route in plan.routes:
        counted[route.community.id] += route.vehicles
        if not route.vehicles > 0:
            yield f"a route from {route.community.name} carries {route.vehicles} vehicles"
    for community in plan.stranded:
        counted[community.id] += community.vehicles
    for community in case.communities:
        if (
            not abs(counted.pop(community.id, 0) - community.vehicles)
            <= ACCURACY * community.vehicles
        ):
            yield f"the vehicles of {community.name} are not all accounted for"
    to_shelters: dict[int | None, float] = defaultdict(float)
    for route in plan.routes:
        to_shelters[route.community.id] += route.vehicles * (not route.shelter.is_exit)
    for community, share in zip(case.communities, case.shelter_share, strict=True):
        wanted = share * community.vehicles
        if abs(to_shelters.get(community.id, wanted) - wanted) > ACCURACY * community.vehicles:
            yield f"the wrong share of {community.name} goes to shelters"
    if counted:
        yield "vehicles come from an unknown community"


def _shelters(case: Case, settings: Settings, plan: Plan) -> Iterator[str]:
    slack = ACCURACY * case.people
    arriving: dict[int, float] = defaultdict(float)
    for route in plan.routes:
        arriving[route.shelter.id] += route.vehicles * case.people_per_vehicle
    if settings.open_count not in (None, len(set(plan.shelter_ids))):
        yield f"{len(plan.shelters)} shelters are open, not {settings.open_count}"
    for site in case.sites:
        if site.rule == "must_open" and site.id not in plan.shelter_ids:
            yield f"{site.name} must be open"
    for entry in plan.destinations:
        shelter, people = entry.shelter, arriving.pop(entry.shelter.id, 0)
        if shelter not in case.destinations:
            yield f"{shelter.name} is not a usable candidate"
        if abs(people - entry.people) > slack:
            yield f"the load of {shelter.name} is misstated"
        if people < settings.least_load - slack and not shelter.is_exit:
            yield f"{shelter.name} is below the least load"
        if (
            settings.use_capacities
            and shelter.capacity is not None
            and people > shelter.capacity * plan.stretch**shelter.capacity_estimated + slack
        ):
            yield f"{shelter.name} is over its capacity"
    if arriving:
        yield "a route ends at a closed shelter"


def _routes(case: Case, settings: Settings, plan: Plan) -> Iterator[str]:
    graph = case.graph
    start = dict(zip((c.id for c in case.communities), case.community_node, strict=True))
    end = dict(zip((s.id for s in case.destinations), case.destination_node.tolist(), strict=True))
    measure = graph.length if settings.tolerance_by == "length" else graph.free_flow_min
    nearest = {
        is_exit: _to_nearest(case, settings.tolerance_by, tuple(end[e.shelter.id] for e in own))
        for is_exit, own in ((False, plan.shelters), (True, plan.exits))
        if own
    }
    for community in plan.stranded:
        at = start[community.id]
        if at >= 0 and any(np.isfinite(shortest[at]) for _, shortest in nearest.values()):
            yield f"{community.name} is called stranded but has a way out"
    for route in plan.routes:
        origin, links, name = start[route.community.id], route.links, route.community.name
        reentries, shortest = nearest[route.shelter.is_exit]
        if not np.array_equal(
            np.append(origin, graph.head[links]),
            np.append(graph.tail[links], end[route.shelter.id]),
        ):
            yield f"a route from {name} is broken"
        if not graph.passable[graph.tail[links[1:]]].all():
            yield f"a route from {name} passes through a zone centroid"
        if case.reenters[links].sum() > reentries[origin]:
            yield f"a route from {name} goes back into the hazard without need"
        if abs(graph.length[links].sum() - route.length) > ACCURACY * route.length:
            yield f"the length of a route from {name} is misstated"
        spent, least = measure[links].sum(), shortest[origin]
        if np.isfinite(route.detour) and abs(least * (1 + route.detour) - spent) > ACCURACY * (
            spent + 1
        ):
            yield f"the detour of a route from {name} is misstated"
        if settings.model != "ue" and route.detour > settings.tolerance + ACCURACY:
            yield f"a route from {name} is longer than the tolerance allows"


@lru_cache(maxsize=8)
def _to_nearest(case: Case, by: str, shelter_nodes: tuple[int, ...]) -> tuple[Floats, Floats]:
    """From each node: the fewest returns into the hazard, and the least length with so few."""
    graph = case.graph
    at_shelter = np.isin(np.arange(graph.node_count), shelter_nodes)
    # A centroid can be entered only to stay there, and a way on from a shelter is never shorter.
    drivable = (graph.passable | at_shelter)[graph.head]
    ones = case.reenters.astype(np.float64)
    reentries = dijkstra(
        graph.matrix(ones, drivable).T, indices=shelter_nodes, min_only=True
    ).round()
    drivable &= reentries[graph.tail] == reentries[graph.head] + ones
    measure = graph.length if by == "length" else graph.free_flow_min
    shortest = dijkstra(graph.matrix(measure, drivable).T, indices=shelter_nodes, min_only=True)
    return reentries, shortest


def _splits(_: Case, settings: Settings, plan: Plan) -> Iterator[str]:
    pairs = [((r.community.id, r.shelter.is_exit), r.shelter.id) for r in plan.routes]
    if settings.split != "freely":
        ways = pairs if settings.split == "one_route" else set(pairs)
        if max(Counter(community for community, _ in ways).values()) > 1:
            yield "a community is split"


def _objective(case: Case, _: Settings, plan: Plan) -> Iterator[str]:
    graph, flow = case.graph, np.zeros(len(case.graph.tail))
    for route in plan.routes:
        np.add.at(flow, route.links, route.vehicles)
    slowing = 1 + graph.bpr_b * (flow / graph.capacity_veh_h) ** graph.bpr_power
    hours = float((flow * graph.free_flow_min * slowing).sum() / 60)
    if not abs(hours - plan.total_vehicle_hours) <= ACCURACY * hours:
        yield f"the total time is {hours} vehicle-hours, not {plan.total_vehicle_hours}"
    worst = 60 * float((flow / graph.capacity_veh_h).max(initial=0))
    if not abs(worst - plan.worst_load_minutes) <= ACCURACY * worst:
        yield f"the worst load is {worst} minutes, not {plan.worst_load_minutes}"
