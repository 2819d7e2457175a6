"""The plan that a strategy ends up driving, and how much room its drivers have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evaccore.common.arrays import Floats, sums
from evaccore.network.case import Case
from evaccore.planning.plan import OpenShelter, Plan, Route
from evaccore.scenario.model import Scenario
from evaccore.scenario.sites import Shelter
from evaccore.simulation.arrivals import destinations_of
from evaccore.simulation.run import Run
from evaccore.simulation.signs import Goal, signs_to
from evaccore.simulation.trips import FIRST_DESTINATION, NEAREST_SHELTER, Trips


def capacities(scenario: Scenario, plan: Plan, sites: Sequence[Shelter]) -> Floats:
    """In people, as the plan took them."""
    return np.array(
        [
            np.inf
            if site.capacity is None or not scenario.settings.use_capacities
            else site.capacity * plan.stretch**site.capacity_estimated
            for site in sites
        ]
    )


def room_in(scenario: Scenario, case: Case, plan: Plan, trips: Trips) -> Floats:
    """Vehicles by destination of the case, with places held for those who ignore the plan.

    Places are held only as far as the other shelters have room to spare.
    """
    room = capacities(scenario, plan, case.destinations) / case.people_per_vehicle
    ignoring, closed = trips.goal == NEAREST_SHELTER, np.zeros(len(case.graph.tail), dtype=bool)
    if ignoring.any():
        _, onward = signs_to(case, trips.goals[NEAREST_SHELTER], closed)
        node = trips.origin[ignoring]
        while (going := onward[node] >= 0).any():
            node = np.where(going, case.graph.head[onward[node]], node)
        coming = sums(node, trips.size[ignoring], case.graph.node_count)
        opened = [case.destinations.index(entry.shelter) for entry in plan.shelters]
        held = np.minimum(coming[case.destination_node[opened]], room[opened])
        led = trips.size[(trips.goal >= FIRST_DESTINATION) & ~trips.to_exit].sum()
        spare = max(float(room[opened].sum() - led), 0.0)
        room[opened] -= held * min(spare / max(held.sum(), 1e-9), 1.0)
    return room


def driven_plan(scenario: Scenario, plan: Plan, sites: list[Shelter], run: Run) -> Plan:
    """`run` has been logging, and `sites` are its destinations. Nothing is proved of the result."""
    case, graph, endings, loads = run.conditions.case, run.graph, run.endings(), run.finish().loads
    trips, by_length = run.as_driven(), scenario.settings.tolerance_by == "length"
    measure, nodes = graph.length if by_length else graph.free_flow_min, case.nodes_of(sites)
    is_exit, closed = np.array([site.is_exit for site in sites]), np.zeros(len(measure), dtype=bool)
    returning = 2 * (measure.sum() + 1)
    nearest = [
        np.nan_to_num(signs_to(case, Goal(own, own, measure), closed)[0], posinf=0) % returning
        for own in (nodes[~is_exit], nodes[is_exit])
    ]
    own = (trips.wave >= 0) & ~endings.trapped
    place = destinations_of(trips, endings.node)
    taken = np.column_stack((trips.wave, trips.way, trips.origin, place))[own]
    kinds, kind = np.unique(taken, axis=0, return_inverse=True)
    routes = []
    for (wave, way, origin, at), vehicles in zip(
        kinds, sums(kind, trips.size[own], len(kinds)), strict=True
    ):
        links, least = trips.ways[way], nearest[sites[at].is_exit][origin]
        # Someone who starts at a shelter and is sent on has no detour that a ratio could state.
        detour = max(measure[links].sum() / least - 1, 0.0) if least > 1e-6 else 0.0
        length = float(graph.length[links].sum())
        community = plan.routes[wave].community
        routes.append(Route(community, sites[at], float(vehicles), length, float(detour), links))
    destinations = tuple(
        OpenShelter(site, float(load), float(load) * case.people_per_vehicle)
        for site, load in zip(sites, loads, strict=True)
    )
    return replace(plan, destinations=destinations, routes=tuple(routes), gap=1.0)
