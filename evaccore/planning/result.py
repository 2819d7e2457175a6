"""A plan with its simulated times, beside the plan "everyone drives to the nearest shelter"."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from evaccore.network.case import Case, prepare
from evaccore.planning.metrics import Metrics, measure
from evaccore.planning.plan import Plan, Route
from evaccore.planning.planner import plan_case
from evaccore.report import words
from evaccore.report.warnings import plan_warnings, stranded_warnings, traffic_warnings
from evaccore.scenario.model import Chosen, Scenario
from evaccore.scenario.sites import Shelter
from evaccore.simulation.replay import Clearance, time_plan

NEAREST = {
    "tolerance": 0, "model": "cso", "split": "freely", "use_capacities": False, "least_load": 0,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    clearance: Clearance

    @property
    def leaves_some(self) -> bool:
        return self.clearance.stranded_vehicles > 0

    @property
    def headline(self) -> tuple[str, str, str, str]:
        """The figures for `words.headline_labels`."""
        return (
            words.duration(self.clearance.p90),
            words.duration(self.clearance.p100),
            words.percent(self.plan.longest_detour),
            words.people(self.clearance.stranded_people),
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
        bare = self.scenario.for_planning().with_settings(**NEAREST)
        return _nearest(bare, self.plan.shelter_ids)

    @cached_property
    def metrics(self) -> Metrics:
        return measure(prepare(self.scenario), self.plan, self.scenario.settings.tolerance_by)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        case = prepare(self.scenario)
        return (
            *stranded_warnings(self.plan, self.clearance),
            *case.warnings,
            *plan_warnings(self.scenario, self.plan),
            *traffic_warnings(self.scenario, self.plan, self.clearance),
        )

    def saved_form(self) -> Scenario:
        """The scenario with these shelters in it, so that it gives this plan again."""
        scenario, plan = self.scenario, self.plan
        if (known := scenario.current_choice) and known.shelters == plan.destination_ids:
            return scenario
        chosen = Chosen(
            shelters=plan.destination_ids,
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
            "worst_load_minutes": plan.worst_load_minutes,
            "people": case.people,
            "vehicles": plan.vehicles,
            "stranded_vehicles": plan.stranded_vehicles,
            "trapped_vehicles": self.clearance.trapped_vehicles,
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
            "exits": [
                {
                    "id": e.shelter.label,
                    "name": e.shelter.name,
                    "vehicles": e.vehicles,
                    "people": e.people,
                }
                for e in plan.exits
            ],
            "routes": [
                {
                    "origin": route.community.id,
                    "origin_name": route.community.name,
                    **destination(route.shelter),
                    "vehicles": route.vehicles,
                    "length": route.length,
                    "detour": route.detour,
                    "last_arrival": float(minute),
                    "nodes": _nodes(case, route),
                }
                for route, minute in zip(plan.routes, last, strict=True)
            ],
            "clearance": times(self.clearance),
            "zone_clearance": zone_times(self.clearance),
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


def zone_times(clearance: Clearance) -> dict[str, float]:
    out = clearance.arrivals.out_of_zone
    return {"mean": out.mean, "p90": out.minute_of(0.9), "p100": out.minute_of(1)}


def destination(site: Shelter) -> dict[str, Any]:
    return (
        {"shelter": None, "exit": site.label}
        if site.is_exit
        else {"shelter": site.id, "exit": None}
    )


def as_json(value: Any) -> Any:
    """Lists for tuples, and None for infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@lru_cache(maxsize=8)
def _nearest(scenario: Scenario, shelters: tuple[int, ...]) -> Outcome:
    plan = plan_case(prepare(scenario), scenario.settings, shelters=shelters, final=False)
    return Outcome(plan, time_plan(scenario, plan))


def _nodes(case: Case, route: Route) -> list[int]:
    """The route's two ends, and the network's own junctions between them."""
    graph = case.graph
    heads = graph.head[route.links]
    if graph.streets is not None and len(heads):
        heads = heads[(heads < len(graph.streets.roads.node_id)) | (heads == heads[-1])]
    assert route.community.id is not None
    return [route.community.id, *graph.node_id[heads].tolist()]
