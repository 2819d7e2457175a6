"""The static measures of Bayram, Tansel and Yaman (section 4.4).

They come from the BPR curve, which lets any number of vehicles through a road. They compare
plans with one another. None is a clearance time.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Floats, sums
from evaccore.network.case import Case
from evaccore.network.trees import tree_to
from evaccore.planning.plan import Plan


@dataclass(frozen=True)
class Metrics:
    max_latency: float
    """Minutes on the slowest route in use."""
    nur: float
    """Normal unfairness by route: the worst length against the shortest to the same shelter."""
    nus: float
    """Normal unfairness by shelter: the worst length against the shortest to the nearest one."""
    lur: float
    """Loaded unfairness by route: the worst time against the fastest to the same shelter."""
    lus: float
    """Loaded unfairness by shelter: the worst time against the community's fastest."""
    mean_detour: float
    detours: tuple[tuple[float, float], ...]
    """Each detour in use, rising, with the share of vehicles whose detour is no longer."""


def measure(case: Case, plan: Plan, tolerance_by: str) -> Metrics:
    graph, routes = case.graph, plan.routes
    if not routes:
        return Metrics(0.0, 1.0, 1.0, 1.0, 1.0, 0.0, ())
    vehicles = np.array([route.vehicles for route in routes])
    links = np.concatenate([route.links for route in routes])
    owner = np.repeat(np.arange(len(routes)), [len(route.links) for route in routes])
    flow = sums(links, vehicles[owner], len(graph.tail))
    loaded = graph.free_flow_min * (
        1 + graph.bpr_b * (flow / graph.capacity_veh_h) ** graph.bpr_power
    )
    normal = graph.measure(tolerance_by)
    latency = sums(owner, loaded[links], len(routes))
    nur, nus = _against_shortest(case, plan, tolerance_by, sums(owner, normal[links], len(routes)))
    lur = _against_fastest([(r.community.id, r.shelter.id) for r in routes], latency)
    lus = _against_fastest([(r.community.id, r.shelter.is_exit) for r in routes], latency)
    detour = np.array([route.detour for route in routes])
    steps, step = np.unique(detour.round(4), return_inverse=True)
    shares = np.cumsum(sums(step, vehicles, len(steps))) / vehicles.sum()
    return Metrics(
        max_latency=float(latency.max()),
        nur=nur,
        nus=nus,
        lur=lur,
        lus=lus,
        mean_detour=plan.mean_detour,
        detours=tuple(zip(steps.tolist(), np.minimum(shares, 1).tolist(), strict=True)),
    )


def _worst_ratio(spent: Floats, least: Floats) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.where(spent > least * (1 + 1e-9), spent / least, 1.0).max())


def _against_fastest(peers: Sequence[Hashable], latency: Floats) -> float:
    """Against the fastest route in use among peers, as the study's tables have it."""
    fastest: dict[Hashable, float] = {}
    for peer, minutes in zip(peers, latency, strict=True):
        fastest[peer] = min(fastest.get(peer, np.inf), minutes)
    return _worst_ratio(latency, np.array([fastest[peer] for peer in peers]))


def _against_shortest(case: Case, plan: Plan, by: str, spent: Floats) -> tuple[float, float]:
    """Routes are set against ways that go back into the hazard no more often than they must."""
    graph, shifts = case.graph, case.shifts_of(plan.sites, by)
    penalty = 2 * (graph.measure(by).sum() + abs(shifts).max()) + 1
    weight = graph.measure(by) + penalty * case.shunned
    origins = case.origins_of(route.community for route in plan.routes)
    nodes = case.nodes_of(plan.sites)
    table = np.array([tree_to(graph, weight, node, 0).cost[origins] for node in nodes[:, None]])
    table, ids = table + shifts[:, None], plan.destination_ids
    site = [ids.index(route.shelter.id) for route in plan.routes]
    alike = np.equal.outer(
        [s.is_exit for s in plan.sites], [r.shelter.is_exit for r in plan.routes]
    )
    own, nearest = table[site, range(len(origins))], np.where(alike, table, np.inf).min(axis=0)
    spent = spent + shifts[site]
    return _worst_ratio(spent, own % penalty), _worst_ratio(spent, nearest % penalty)
