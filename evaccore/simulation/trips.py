"""Who is on the road: each packet's start, departure and way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, ranges
from evaccore.network.case import Case, prepare
from evaccore.network.exits import road_ends
from evaccore.network.residents import whole_zone
from evaccore.network.shadow import shadow_vehicles
from evaccore.network.trees import reaches
from evaccore.orders.departures import departure_minutes, order_minutes
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario
from evaccore.scenario.sites import Shelter
from evaccore.schedule.windows import Wave, unscheduled
from evaccore.simulation.signs import Goal

# Above this many vehicles, several move as one packet.
MOST_PACKETS = 400_000
NO_WAVE = NO_WAY = -1
# The queue model keeps those with goal 0 out of shelters that are full.
QUICKEST_SHELTER, QUICKEST_EXIT, NEAREST_SHELTER, NEAREST_EXIT, AWAY, FIRST_DESTINATION = range(6)
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Trips:
    """Arrays by packet, in order of departure."""

    depart: Floats
    size: Floats
    origin: Ints
    wave: Ints
    """NO_WAVE for those who are no part of the plan."""
    way: Ints
    """Indexes `ways`. With NO_WAY the packet follows the signs to its goal from the start."""
    goal: Ints
    """Indexes `goals`: from FIRST_DESTINATION on, the plan's destinations."""
    ways: tuple[Ints, ...]
    goals: tuple[Goal, ...]
    wave_count: int

    def only(self, keep: Bools | Ints) -> "Trips":
        arrays = {k: v[keep] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def joined(self, other: "Trips") -> "Trips":
        """With another's packets, whose ways and goals are these."""
        arrays = {
            key: np.concatenate((value, getattr(other, key)))
            for key, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        both = replace(self, **arrays)  # type: ignore[arg-type]
        return both.only(np.argsort(both.depart, kind="stable"))

    @property
    def to_exit(self) -> Bools:
        return np.array([goal.is_exit for goal in self.goals])[self.goal]


def plan_trips(scenario: Scenario, plan: Plan, waves: Sequence[Wave] | None = None) -> Trips:
    """The plan's people, those who ignore it, and those outside the zones who leave unasked."""
    case, waves, shadow = prepare(scenario), waves or unscheduled(plan), shadow_vehicles(scenario)
    goals = _goals(scenario, case, plan, bool(shadow.any()))
    flow, start, end, route = np.array([(w.vehicles, w.start, w.end, w.route) for w in waves]).T
    largest = max(1.0, (flow.sum() + shadow.sum()) / MOST_PACKETS)
    route, ignoring = route.astype(np.int64), scenario.traffic.ignoring_share
    origin = case.origins_of(each.community for each in plan.routes)[route]
    later = order_minutes(scenario, [each.community for each in plan.routes])[route]
    ids = plan.destination_ids
    bound_for = np.array([ids.index(each.shelter.id) for each in plan.routes])[route]
    to_exit = bound_for >= len(plan.shelters)
    rng = None if scenario.traffic.seed is None else np.random.default_rng(scenario.traffic.seed)

    def setting_off(share: float, start: Floats, end: Floats, way: Ints, goal: Ints) -> Trips:
        counts = np.maximum(np.ceil(share * flow / largest - 1e-9), 1).astype(np.int64)
        wave = np.repeat(np.arange(len(waves)), counts)
        turn = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[wave]
        turn = rng.random(len(wave)) if rng else turn
        told = start[wave] + turn * (end - start)[wave]
        # Each kind keeps to the curve by itself, which the lower bound relies on.
        home = (2 * origin + to_exit)[wave]
        order = np.lexsort((turn, told, home))
        wave, size = wave[order], (share * flow / counts)[wave[order]]
        # Nobody leaves before they are told to, or before their community's curve has them ready.
        ready = departure_minutes(_share_so_far(home[order], size), scenario)
        depart = np.maximum(ready + later[wave], told[order])
        ways = tuple(each.links for each in plan.routes)
        trips = Trips(
            depart, size, origin[wave], wave, way[wave], goal[wave], ways, goals, len(waves)
        )
        return trips.only(np.lexsort((turn[order], depart)))

    parts = []
    if ignoring < 1:
        parts.append(setting_off(1 - ignoring, start, end, route, FIRST_DESTINATION + bound_for))
    if ignoring > 0:
        nearest = np.where(to_exit, NEAREST_EXIT, NEAREST_SHELTER)
        parts.append(
            setting_off(ignoring, 0 * start, 0 * end, np.full_like(route, NO_WAY), nearest)
        )
    trips = parts[0].joined(parts[1]) if len(parts) > 1 else parts[0]
    if shadow.any():
        shadow = shadow * reaches(case.graph, np.append(goals[AWAY].nodes, goals[AWAY].others))
    return trips.joined(_unasked(scenario, shadow, largest, trips)) if shadow.any() else trips


def _share_so_far(home: Ints, size: Floats) -> Floats:
    """`home` is sorted."""
    _, number = np.unique(home, return_inverse=True)
    totals = np.bincount(number, size)
    share = (np.cumsum(size) - (np.cumsum(totals) - totals)[number]) / totals[number]
    return np.asarray(np.clip(share, 0, 1))


def _unasked(scenario: Scenario, vehicles: Floats, largest: float, like: Trips) -> Trips:
    """Equal packets, spread evenly over the nodes' vehicles and over the departure curve."""
    count, total = int(np.ceil(vehicles.sum() / largest)), np.cumsum(vehicles)
    middle = np.arange(count) + 0.5
    return replace(
        like,
        depart=departure_minutes(middle * GOLDEN_RATIO % 1, scenario),
        size=np.full(count, total[-1] / count),
        origin=np.searchsorted(total, middle * total[-1] / count),
        wave=np.full(count, NO_WAVE),
        way=np.full(count, NO_WAY),
        goal=np.full(count, AWAY),
    )


def _goals(scenario: Scenario, case: Case, plan: Plan, some_unasked: bool) -> tuple[Goal, ...]:
    graph, minutes = case.graph, case.graph.free_flow_min
    near = graph.length if scenario.settings.tolerance_by == "length" else minutes
    nodes = case.nodes_of(entry.shelter for entry in plan.destinations)
    shelters, exits = np.split(nodes, [len(plan.shelters)])
    away = exits
    if some_unasked and not len(exits):
        origins = case.community_node[case.community_node >= 0]
        away = graph.head[road_ends(graph, whole_zone(scenario.hazards), origins)]
    return (
        Goal(shelters, exits, minutes),
        Goal(exits, shelters, minutes, is_exit=True),
        Goal(shelters, exits, near),
        Goal(exits, shelters, near, is_exit=True),
        Goal(away, shelters, minutes, is_exit=True),
        *destination_goals(case, [entry.shelter for entry in plan.destinations]),
    )


def destination_goals(case: Case, sites: Sequence[Shelter]) -> list[Goal]:
    nodes, minutes = case.nodes_of(sites), case.graph.free_flow_min
    return [Goal(nodes[[at]], nodes, minutes, site.is_exit) for at, site in enumerate(sites)]
