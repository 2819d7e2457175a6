"""A departure schedule with its simulated times, and the orders that announce it."""

import datetime
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from evaccore.comparison.study_result import SIMULATION_NOISE
from evaccore.errors import InputError
from evaccore.network.communities import Community
from evaccore.network.graph import Graph
from evaccore.planning.plan import Plan
from evaccore.planning.result import as_json, destination, times
from evaccore.report import words
from evaccore.report.layers import main_streets
from evaccore.report.warnings import stranded_warnings
from evaccore.scenario.model import ScheduleSettings
from evaccore.scenario.sites import Shelter
from evaccore.schedule.windows import Wave
from evaccore.simulation.replay import Clearance


@dataclass(frozen=True)
class Order:
    """Part or all of a community leaves for one shelter in one window."""

    community: Community
    shelter: Shelter
    depart: float
    depart_by: float
    arrive: float
    """The last of them, in the simulation."""
    vehicles: float
    main_route: int

    @property
    def people(self) -> float:
        return self.community.people * self.vehicles / self.community.vehicles


@dataclass(frozen=True, eq=False)
class Schedule:
    settings: ScheduleSettings
    plan: Plan = field(repr=False)
    waves: tuple[Wave, ...] = field(repr=False)
    clearance: Clearance
    unscheduled: Clearance
    """The same plan with everyone leaving as soon as they are ready."""
    without_windows: float | None
    """The last arrival with orders by period, where single windows are clearly slower."""
    later_zones: bool
    period_minutes: float
    model_clearance: float
    model_mean: float
    gap: float
    """No schedule on these routes lowers `model_clearance` by more than this share."""
    proved: bool
    solver: str
    solve_seconds: float

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        last = self.clearance.arrivals.last_by_wave()
        alike: dict[tuple[Community, Shelter, float, float], list[int]] = {}
        for at, wave in enumerate(self.waves):
            route = self.plan.routes[wave.route]
            alike.setdefault((route.community, route.shelter, wave.start, wave.end), []).append(at)
        orders = (
            Order(
                *key,
                arrive=float(last[waves].max()),
                vehicles=sum(self.waves[at].vehicles for at in waves),
                main_route=max((self.waves[at] for at in waves), key=lambda w: w.vehicles).route,
            )
            for key, waves in alike.items()
        )
        return tuple(sorted(orders, key=lambda o: (o.depart, o.community.name, -o.vehicles)))

    @cached_property
    def driven(self) -> Plan:
        """The plan with the flows of the schedule, which may share out a community differently."""
        flow = np.bincount([w.route for w in self.waves], [w.vehicles for w in self.waves])
        routes = tuple(
            replace(r, vehicles=float(f)) for r, f in zip(self.plan.routes, flow, strict=False) if f
        )
        each = routes[0].community.people / routes[0].community.vehicles
        loads = [
            sum(r.vehicles for r in routes if r.shelter == e.shelter)
            for e in self.plan.destinations
        ]
        shelters = (
            replace(e, vehicles=v, people=v * each)
            for e, v in zip(self.plan.destinations, loads, strict=True)
        )
        return replace(self.plan, routes=routes, destinations=tuple(shelters))

    def require_for(self, plan: Plan) -> None:
        if not plan.same_as(self.plan):
            raise InputError("The schedule is for another plan. Make it again for this one.")

    @property
    def last_arrivals(self) -> dict[Community, float]:
        last: dict[Community, float] = {}
        for order in self.orders:
            last[order.community] = max(last.get(order.community, 0), order.arrive)
        return last

    @property
    def warnings(self) -> tuple[str, ...]:
        found = stranded_warnings(self.plan, self.clearance)
        for figure, who in (("p100", "the last arrive"), ("p90", "90% have arrived")):
            staged, plain = getattr(self.clearance, figure), getattr(self.unscheduled, figure)
            if staged > plain * (1 + SIMULATION_NOISE) and staged > plain + 1:
                found.append(
                    f"This schedule makes the evacuation slower: {who} after "
                    f"{words.duration(staged)}, against {words.duration(plain)} if everyone leaves "
                    "as soon as they can."
                )
        if self.later_zones:
            found.append(
                "The schedule is made as if all zones were told to leave at once. In the "
                "simulation, those with a later order wait for it."
            )
        if self.without_windows is not None:
            found.append(
                "Giving each community one unbroken window costs time here. With orders period by "
                f"period, the last would arrive after {words.duration(self.without_windows)}."
            )
        return tuple(found)

    def order_text(self, order: Order, graph: Graph, start: datetime.time) -> str:
        streets = (
            main_streets(graph, self.plan.routes[order.main_route], 3) if graph.streets else []
        )
        way = f" by {', '.join(streets)}" if streets else ""
        part = order.vehicles < 0.995 * order.community.vehicles
        who = order.community.name + f" ({words.people(order.people)} people)" * part
        window = f"{words.clock(start, order.depart)} to {words.clock(start, order.depart_by)}"
        return f"{who}: leave {window} for {order.shelter.name}{way}"

    def to_dict(self) -> dict[str, Any]:
        """What `evacplan schedule --json` prints."""
        document = {
            "objective": self.settings.objective,
            "status": "optimal" if self.proved else "feasible",
            "gap": self.gap,
            "solver": self.solver,
            "solve_seconds": self.solve_seconds,
            "period_minutes": self.period_minutes,
            "vehicles": self.plan.vehicles,
            "stranded_vehicles": self.plan.stranded_vehicles,
            "trapped_vehicles": self.clearance.trapped_vehicles,
            "clearance": times(self.clearance),
            "unscheduled": times(self.unscheduled),
            "model": {"mean": self.model_mean, "p100": self.model_clearance},
            "groups": [
                {
                    "community": order.community.name,
                    **destination(order.shelter),
                    **{k: getattr(order, k) for k in ("depart", "depart_by", "arrive", "vehicles")},
                }
                for order in self.orders
            ],
            "communities": [
                {"name": community.name, "last_arrival": minute}
                for community, minute in self.last_arrivals.items()
            ],
            "warnings": self.warnings,
        }
        return dict(as_json(document))


@dataclass(frozen=True)
class EqualityPoint:
    """One schedule on the trade-off, by the model's times. Values are communities' mean times."""

    mean: float
    sum_of_deviations: float
    gini: float


@dataclass(frozen=True)
class StressRow:
    """One schedule, simulated with sampled extra demand. `driving` is minutes on the road."""

    objective: str
    robust: bool
    p100_mean: float
    p100_deviation: float
    p100_worst: float
    mean: float
    driving: float
