"""The cell model of a town, on the corridors that its plan uses.

A step is minutes long and most streets take seconds, so a cell cannot be one link. Each route is
cut into stretches of one step's driving, and routes that end alike share them. Every link is a gate
on all the stretches that pass along it, so no bottleneck is lost.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats, Ints
from evaccore.errors import NoPlanError
from evaccore.network.case import prepare
from evaccore.network.communities import Community
from evaccore.network.graph import Graph
from evaccore.orders.day import day_of
from evaccore.orders.departures import departure_minutes
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario
from evaccore.solvers.cells import Cells, least_time
from evaccore.transit.service import Service, share_driving

STEPS, LONGER_EACH_TRY, TRIES = 30, 1.4, 4


def ready_by_step(scenario: Scenario, communities: Sequence[Community], ends: Floats) -> Floats:
    """By step and community: the share who become ready before each of the `ends`."""
    shares = (np.arange(200) + 0.5) / 200
    _, last_order = day_of(scenario).order_minutes(communities)
    minutes = departure_minutes(shares, scenario)[:, None] + last_order
    so_far = np.array([(minutes < end).mean(axis=0) for end in (*ends[:-1], np.inf)])
    return np.diff(so_far, axis=0, prepend=0)


def backward_wave(storage: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """A storage in which a cell can flow at capacity, and the wave speed at which it just can."""
    storage = np.maximum(storage, 2 * capacity)
    return storage, capacity / (storage - capacity)


def horizon(scenario: Scenario, plan: Plan, simulated_minutes: float) -> float:
    """About how long the plan takes. A simulation that traps people can end far sooner."""
    return max(simulated_minutes, day_of(scenario).all_ready, plan.worst_load_minutes, 1.0)


def corridor_cells(scenario: Scenario, plan: Plan, minutes: float, steps: int = STEPS) -> Cells:
    """The first cells are the sources, in the order of the routes. The sinks come next."""
    case, step = prepare(scenario), minutes / steps
    graph, sources = (
        case.graph,
        {c: n for n, c in enumerate(dict.fromkeys(r.community for r in plan.routes))},
    )
    ends = len(sources) + len(plan.destinations)
    # A road cell is known by where it leads and by which links. So is a connector, with its tail.
    road_cells: dict[tuple[int, bytes], int] = {}
    connectors: dict[tuple[int, int, bytes], Ints] = {}
    for route in plan.routes:
        head = len(sources) + plan.destination_ids.index(route.shelter.id)
        first, *others = _stretches(graph, route.links, step)
        for links in others[::-1]:
            tail = road_cells.setdefault((head, links.tobytes()), ends + len(road_cells))
            connectors[tail, head, links.tobytes()], head = links, tail
        connectors[sources[route.community], head, first.tobytes()] = first
    tails, heads = np.array([key[:2] for key in connectors]).T
    size, roads = ends + len(road_cells), tails >= ends
    storage, wave = np.full(size, np.inf), np.ones(size)
    capacity, along = graph.capacity_veh_h * step / 60, list(connectors.values())
    on_roads = list(itertools.compress(along, roads))
    storage[tails[roads]], wave[tails[roads]] = backward_wave(
        np.array([graph.storage_veh[links].sum() for links in on_roads]),
        np.array([capacity[links].min(initial=plan.vehicles) for links in on_roads]),
    )
    room, sites = np.full(size, np.nan), [entry.shelter for entry in plan.destinations]
    room[len(sources) : ends] = (
        plan.capacities(sites, scenario.settings) / case.people_per_vehicle + 1e-3
    )
    if plan.exits:
        # The cells know one kind of driver, so each place takes what the plan sends there.
        room[len(sources) : ends] = [entry.vehicles + 1e-3 for entry in plan.destinations]
    demand = np.zeros((steps, size))
    demand[:, : len(sources)] = ready_by_step(
        scenario, list(sources), (np.arange(steps) + 0.5) * step
    ) * [community.vehicles for community in sources]
    gates, gate_link = _gates(along, capacity)
    return Cells(
        step,
        tails,
        heads,
        np.ones(len(tails), dtype=bool),
        gates,
        capacity[gate_link],
        storage,
        wave,
        room,
        demand,
        gate_link,
    )


def _stretches(graph: Graph, links: Ints, step: float) -> list[Ints]:
    """Counted back from the end. A link that takes several steps leaves the later ones empty."""
    to_go = np.cumsum(graph.free_flow_min[links][::-1])[::-1] / step
    count = max(round(to_go[0]) if len(links) else 0, 1)
    level = np.clip(np.ceil(to_go - 1e-9) - 1, 0, count - 1)
    return [links[level == each] for each in range(count)[::-1]]


def _gates(along: list[Ints], capacity: Floats) -> tuple[sparse.csr_array, Ints]:
    """And their links: all, but for those that another always fills first."""
    connector = np.repeat(np.arange(len(along)), [len(links) for links in along])
    used, link = np.unique(np.concatenate(along), return_inverse=True)
    gates = sparse.csr_array((np.ones(len(link)), (link, connector)), (len(used), len(along)))
    limit, size = capacity[used], np.diff(gates.indptr)
    shared = (gates @ gates.T).tocoo()
    one, other = shared.coords
    rank = np.argsort(np.lexsort((-size, limit)))
    covered = one[(shared.data == size[one]) & (rank[other] < rank[one])]
    keep = np.setdiff1d(np.arange(len(used)), covered)
    return gates[keep], used[keep]


@dataclass(frozen=True)
class CellCheck:
    """Minutes from the order, with ideal control of departures on the plan's routes."""

    last_arrival: float
    mean: float
    step_minutes: float
    cells: int


def cell_check(scenario: Scenario, plan: Plan, simulated_minutes: float) -> CellCheck:
    minutes = horizon(scenario, plan, simulated_minutes)
    for _ in range(TRIES):
        cells = corridor_cells(scenario, plan, 1.15 * minutes)
        away = least_time(cells).held[:, np.isnan(cells.room)].sum(axis=1)
        total, step = cells.demand.sum(), cells.step_minutes
        if away[-1] <= 1e-5 * total:
            waits = total - cells.demand.sum(axis=1).cumsum()
            last = int(np.flatnonzero(away > 1e-5 * total)[-1]) + 1
            mean = float((away + waits).sum() / total) * step
            return CellCheck(last * step, mean, step, len(cells.storage))
        minutes *= LONGER_EACH_TRY
    raise NoPlanError("The cell model does not empty on this plan's routes, so it gives no check.")


def cells_of_cars(service: Service, minutes: float, steps: int) -> Cells:
    """The plan's corridors, without the people who have no car."""
    cells = corridor_cells(service.scenario, service.plan, minutes, steps)
    homes, demand = dict.fromkeys(r.community for r in service.plan.routes), cells.demand.copy()
    demand[:, : len(homes)] *= [share_driving(c, service.no_car) for c in homes]
    return replace(cells, demand=demand)
