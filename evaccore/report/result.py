"""A plan with its simulated times, beside the plan "everyone drives to the nearest shelter"."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from evaccore.names import listed
from evaccore.network.case import Case, prepare
from evaccore.planning.plan import Plan, Route
from evaccore.planning.planner import plan_case
from evaccore.report import words
from evaccore.report.metrics import Metrics, measure
from evaccore.scenario.model import Chosen, Scenario, Settings
from evaccore.simulation.clearance import Clearance, simulate


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    clearance: Clearance

    @property
    def headline(self) -> tuple[str, str, str, str]:
        """The figures for `words.headline_labels`."""
        return (
            words.duration(self.clearance.p90),
            words.duration(self.clearance.p100),
            words.percent(self.plan.longest_detour),
            words.people(self.plan.stranded_people),
        )


@dataclass(frozen=True, eq=False)
class Result(Outcome):
    scenario: Scenario = field(repr=False)
    searched: bool = True
    """False if the shelters were given, so that the gap says nothing of other shelters."""

    @property
    def outcome(self) -> Outcome:
        """Without the scenario, which is too large to send back from a worker each time."""
        return Outcome(self.plan, self.clearance)

    @cached_property
    def nearest(self) -> Outcome:
        """Everyone takes the shortest route to the nearest of the same shelters, full or not."""
        settings = self.scenario.settings
        return nearest_outcome(prepare(self.scenario), settings, self.plan.shelter_ids)

    @cached_property
    def metrics(self) -> Metrics:
        return measure(prepare(self.scenario), self.plan, self.scenario.settings.tolerance_by)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        case = prepare(self.scenario)
        return (*stranded_warning(self.plan), *case.warnings, *plan_warnings(case, self))

    def saved_form(self) -> Scenario:
        """The scenario with these shelters in it, so that it gives this plan again."""
        scenario, plan = self.scenario, self.plan
        if (known := scenario.current_choice) and known.shelters == plan.shelter_ids:
            return scenario
        chosen = Chosen(
            shelters=plan.shelter_ids,
            tolerance=scenario.settings.tolerance,
            gap=plan.gap if self.searched else 1.0,
            inputs=scenario.plan_inputs,
        )
        return scenario.replace(chosen=chosen)

    def to_dict(self) -> dict[str, Any]:
        """What `evacplan plan --json` prints. Infinite ratios become None."""
        case, plan = prepare(self.scenario), self.plan
        last = self.clearance.arrivals.last_by_wave()
        document = {
            "status": plan.status,
            "gap": plan.gap,
            "solver": plan.solver,
            "solve_seconds": plan.solve_seconds,
            "total_vehicle_hours": plan.total_vehicle_hours,
            "people": case.people,
            "vehicles": plan.vehicles,
            "stranded_vehicles": plan.stranded_vehicles,
            "stranded": [
                {"name": c.name, "people": c.people, "vehicles": c.vehicles} for c in plan.stranded
            ],
            "shelters": [
                {
                    "id": entry.shelter.id,
                    "name": entry.shelter.name,
                    "vehicles": entry.vehicles,
                    "people": entry.people,
                    "capacity": entry.shelter.capacity,
                }
                for entry in plan.shelters
            ],
            "routes": [
                {
                    "origin": route.community.id,
                    "origin_name": route.community.name,
                    "shelter": route.shelter.id,
                    "vehicles": route.vehicles,
                    "length": route.length,
                    "detour": route.detour,
                    "last_arrival": float(minute),
                    "nodes": _nodes(case, route),
                }
                for route, minute in zip(plan.routes, last, strict=True)
            ],
            "clearance": times(self.clearance),
            "nearest": {
                "total_vehicle_hours": self.nearest.plan.total_vehicle_hours,
                "clearance": times(self.nearest.clearance),
            },
            "metrics": {"longest_detour": plan.longest_detour, **asdict(self.metrics)},
            "warnings": self.warnings,
        }
        return dict(as_json(document))


def times(clearance: Clearance) -> dict[str, float]:
    return {key: getattr(clearance, key) for key in ("mean", "p90", "p100", "lower_bound")}


def as_json(value: Any) -> Any:
    """Lists for tuples, and None for infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def nearest_outcome(case: Case, settings: Settings, shelters: tuple[int, ...]) -> Outcome:
    return _nearest(case, shelters, settings.tolerance_by, settings.departure_minutes)


@lru_cache(maxsize=8)
def _nearest(case: Case, shelters: tuple[int, ...], by: Any, minutes_for_90: float) -> Outcome:
    settings = Settings(tolerance=0, tolerance_by=by, use_capacities=False)
    plan = plan_case(case, settings, shelters=shelters, final=False)
    return Outcome(plan, simulate(case, plan, minutes_for_90))


def stranded_warning(plan: Plan) -> list[str]:
    if not plan.stranded:
        return []
    return [
        f"{words.people(plan.stranded_people)} people are stranded, with no road to an open "
        f"shelter: {listed([community.name for community in plan.stranded])}. The times leave "
        "them out. Open or add a shelter on their side, or reopen a road."
    ]


def plan_warnings(case: Case, outcome: Result) -> list[str]:
    plan, found = outcome.plan, []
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
    if (
        chosen := outcome.scenario.current_choice
    ) and chosen.tolerance != outcome.scenario.settings.tolerance:
        found.append(
            f"The shelters were chosen for a detour of {words.percent(chosen.tolerance)}, so "
            "others may be better. Choose them afresh to find out."
        )
    if gridlocks := outcome.clearance.arrivals.gridlocks:
        found.append(
            f"Queues locked in a circle {gridlocks:,} times, and the simulation let a vehicle "
            "through each time. Without traffic control there, the evacuation may take longer."
        )
    return found


def _nodes(case: Case, route: Route) -> list[int]:
    """The route's two ends, and the network's own junctions between them."""
    graph = case.graph
    heads = graph.head[route.links]
    if graph.streets is not None and len(heads):
        heads = heads[(heads < len(graph.streets.roads.node_id)) | (heads == heads[-1])]
    assert route.community.id is not None
    return [route.community.id, *graph.node_id[heads].tolist()]
