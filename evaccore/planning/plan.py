"""A finished plan, in the planner's terms."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, sums
from evaccore.network.case import Case
from evaccore.network.communities import Community
from evaccore.planning.assignment import Assignment
from evaccore.planning.problem import Problem
from evaccore.planning.route_pool import Pool
from evaccore.scenario.sites import Shelter

OPTIMAL_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class Route:
    community: Community
    shelter: Shelter
    """Or an exit, if its `is_exit` says so."""
    vehicles: float
    length: float
    """Metres, or a TNTP file's own unit."""
    detour: float
    """The excess over the shortest route to the nearest open shelter or exit, as a fraction."""
    links: Ints = field(repr=False)


@dataclass(frozen=True)
class OpenShelter:
    shelter: Shelter
    vehicles: float
    people: float


@dataclass(frozen=True, eq=False)
class Plan:
    destinations: tuple[OpenShelter, ...]
    """The open shelters, then the exits."""
    routes: tuple[Route, ...]
    stranded: tuple[Community, ...]
    """Communities with no way to any open shelter or exit."""
    total_vehicle_hours: float
    """The static objective. It ranks plans, and is no clearance time."""
    worst_load_minutes: float
    """What the busiest link needs to pass its vehicles: the objective of the clearance model."""
    gap: float
    """No plan is better by more than this share of its model's objective."""
    least_possible: float
    """The bound that the gap is to, in the objective's hours."""
    solver: str
    solve_seconds: float
    flows: Assignment = field(repr=False)
    """The solver's own form of the routes, from which a similar plan is found sooner."""
    stretch: float = 1.0
    """Above 1 if estimated capacities could not hold everyone, and were multiplied by this."""

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap <= OPTIMAL_GAP else "feasible"

    @property
    def shelters(self) -> tuple[OpenShelter, ...]:
        return tuple(entry for entry in self.destinations if not entry.shelter.is_exit)

    @property
    def exits(self) -> tuple[OpenShelter, ...]:
        return tuple(entry for entry in self.destinations if entry.shelter.is_exit)

    @property
    def destination_ids(self) -> tuple[int, ...]:
        return tuple(entry.shelter.id for entry in self.destinations)

    @property
    def shelter_ids(self) -> tuple[int, ...]:
        return tuple(entry.shelter.id for entry in self.shelters)

    @property
    def stranded_vehicles(self) -> float:
        return sum((community.vehicles for community in self.stranded), 0.0)

    @property
    def stranded_people(self) -> float:
        return sum((community.people for community in self.stranded), 0.0)

    @property
    def vehicles(self) -> float:
        return sum(route.vehicles for route in self.routes) + self.stranded_vehicles

    @property
    def longest_detour(self) -> float:
        return max((route.detour for route in self.routes), default=0.0)

    @property
    def mean_detour(self) -> float:
        moving = sum(route.vehicles for route in self.routes)
        return sum(route.detour * route.vehicles for route in self.routes) / max(moving, 1e-12)

    def link_flow(self, link_count: int) -> Floats:
        flow = np.zeros(link_count)
        for route in self.routes:
            flow[route.links] += route.vehicles
        return flow

    def same_as(self, other: "Plan") -> bool:
        own, theirs = (
            [(r.community, r.shelter, r.vehicles) for r in p.routes] for p in (self, other)
        )
        return own == theirs


def gap_to(bound: float, hours: float) -> float:
    return max(1 - bound / hours, 0.0) if hours > 0 else 0.0


def bounded(plan: Plan, model: str, bound: float) -> Plan:
    """The plan with another bound on its model's objective."""
    hours = plan.worst_load_minutes / 60 if model == "clearance" else plan.total_vehicle_hours
    return replace(plan, gap=gap_to(bound, hours), least_possible=bound)


def route_order(pool: Pool) -> Ints:
    """Which route of the pool each route of its plan is."""
    return np.lexsort((-pool.flow, pool.group))


def make_plan(
    case: Case,
    problem: Problem,
    opened: Bools,
    flows: Assignment,
    *,
    bound: float,
    solver: str,
    seconds: float,
) -> Plan:
    layout, arcs, pool = problem.layout, problem.layout.arcs, flows.pool
    site = pool.last_arc - arcs.first_destination
    spent = np.where(opened, layout.shortest + layout.penalty * layout.fewest_reentries, np.inf)
    nearest = layout.shortest[np.arange(len(spent)), spent.argmin(axis=1)][pool.group]
    excess = pool.total(layout.length) - nearest
    with np.errstate(divide="ignore", invalid="ignore"):
        detour = np.where(excess > 1e-9 * nearest, excess / nearest, 0.0)
    length = pool.total(arcs.total(case.graph.length))
    routes = tuple(
        Route(
            community=case.communities[layout.community[pool.group[index]]],
            shelter=case.destinations[site[index]],
            vehicles=float(pool.flow[index]),
            length=float(length[index]),
            detour=float(detour[index]),
            links=arcs.links_of(pool.route(index)),
        )
        for index in route_order(pool).tolist()
    )
    served, load = set(layout.community[pool.group].tolist()), sums(site, pool.flow, len(opened))
    flow = pool.arc_flow(len(arcs.tail))
    hours, worst = problem.total_hours(flow), problem.worst_load_h(flow)
    return Plan(
        destinations=tuple(
            OpenShelter(
                case.destinations[at], float(load[at]), float(load[at]) * case.people_per_vehicle
            )
            for at in np.flatnonzero(opened)
        ),
        routes=routes,
        stranded=tuple(
            community
            for index, community in enumerate(case.communities)
            if index not in served and community.people > 0
        ),
        total_vehicle_hours=hours,
        worst_load_minutes=60 * worst,
        gap=gap_to(bound, worst if problem.settings.model == "clearance" else hours),
        least_possible=bound,
        solver=solver,
        solve_seconds=seconds,
        flows=flows,
        stretch=problem.stretch,
    )
