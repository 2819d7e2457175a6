"""What a planner must be told beside a plan's figures."""

import math

from evaccore.common.names import listed
from evaccore.network.case import prepare
from evaccore.planning.plan import Plan
from evaccore.report import words
from evaccore.scenario.model import Scenario
from evaccore.simulation.replay import Clearance


def stranded_warnings(plan: Plan, clearance: Clearance) -> list[str]:
    found = []
    if plan.stranded:
        found.append(
            f"{words.people(plan.stranded_people)} people are stranded, with no road to an open "
            f"shelter: {listed([community.name for community in plan.stranded])}. The times leave "
            "them out. Open or add a shelter on their side, or reopen a road."
        )
    if trapped := clearance.trapped_vehicles * clearance.people_per_vehicle:
        found.append(
            f"{words.people(trapped)} people are trapped by roads that close before they have "
            "passed. They count as stranded, and the times leave them out. To plan around such a "
            "road, close it from the start."
        )
    return found


def plan_warnings(scenario: Scenario, plan: Plan) -> list[str]:
    case, found = prepare(scenario), []
    returning = [route for route in plan.routes if case.reenters[route.links].any()]
    if returning:
        found.append(
            "These communities must drive back through the hazard zone, having no other way to "
            f"an open shelter: {listed(list(dict.fromkeys(r.community.name for r in returning)))}."
        )
    if over := [
        f"{entry.shelter.name} by {words.people(entry.people - entry.shelter.capacity)}"
        for entry in plan.shelters
        if entry.shelter.capacity is not None and entry.people > entry.shelter.capacity + 0.5
    ]:
        why = "Capacities are ignored"
        if plan.stretch > 1:
            why = "No plan was found within the estimated capacities, so they were stretched"
        found.append(
            f"{why}. These shelters overflow: {listed(over)}. Add shelters, enter their true "
            "capacities, or accept a longer detour."
        )
    if guessed := [e.shelter.name for e in plan.shelters if e.shelter.capacity_estimated]:
        found.append(f"These capacities are estimates: {listed(guessed)}.")
    if (chosen := scenario.current_choice) and chosen.tolerance != scenario.settings.tolerance:
        found.append(
            f"The shelters were chosen for a detour of {words.percent(chosen.tolerance)}, so "
            "others may be better. Choose them afresh to find out."
        )
    return found


def traffic_warnings(scenario: Scenario, plan: Plan, clearance: Clearance) -> list[str]:
    arrivals, found = clearance.arrivals, []
    if over := [
        f"{entry.shelter.name} by {words.people(people - entry.shelter.capacity)}"
        for entry, people in zip(
            plan.destinations, arrivals.loads * clearance.people_per_vehicle, strict=True
        )
        if entry.shelter.capacity is not None
        and people > max(entry.shelter.capacity, entry.people) + 0.5
    ]:
        found.append(
            f"Drivers who leave the plan overfill these shelters: {listed(over)}. The times do not "
            "include sending them on."
        )
    if scenario.traffic.shadow_share and not arrivals.unasked_vehicles:
        near = words.distance(1000 * scenario.traffic.shadow_km, scenario.units)
        found.append(
            f"Nobody is counted within {near} outside the zones, so "
            "nobody leaves unasked. Load a population and roads that reach beyond the zones."
        )
    if gridlocks := arrivals.gridlocks:
        found.append(
            f"Queues locked in a circle {gridlocks:,} times, and the simulation let a vehicle "
            "through each time. Without traffic control there, the evacuation may take longer."
        )
    return found


def strategy_notes(scenario: Scenario, strategy: str, driven: Plan) -> list[str]:
    """Which of the planner's rules a strategy does not keep."""
    if strategy == "plan":
        return []
    found = [
        "This strategy does not keep to the accepted detour, a least load, or one shelter or "
        "route for each community. Its longest detour is "
        f"{words.percent(driven.longest_detour)}."
    ]
    if len(driven.shelters) > (count := scenario.settings.open_count or math.inf):
        found.append(
            f"At most {count} shelters take people at one time, but {len(driven.shelters)} are "
            "used in all."
        )
    return found
