"""A clearance time that no plan with the same shelters can beat, whatever its routes.

If the roads out of some set of nodes carry C vehicles a minute and V vehicles start inside it,
emptying it takes V / C. The worst such set is a minimum cut. Those who have not left by minute t
still need their share of that time, and the last to leave still has to drive. With exits,
that holds for everyone together, and for those bound for shelters and for exits apart.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import sums
from evaccore.network.case import Case, prepare, with_open
from evaccore.network.maxflow import blocked_side
from evaccore.orders.departures import departure_minutes
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario

ANYWHERE, SHELTERS, EXITS = range(3)


def clearance_bound(scenario: Scenario, plan: Plan) -> float:
    case, share = with_open(prepare(scenario), frozenset(plan.shelter_ids)), np.linspace(0, 1, 201)
    kinds = [(plan.destinations, ANYWHERE)]
    # A closed road can send people to the other kind of destination.
    if plan.exits and all(edit.closes_after_minutes is None for edit in scenario.road_edits):
        kinds += [(plan.shelters, SHELTERS), (plan.exits, EXITS)]
    cut_minutes, drive_minutes = np.max(
        [
            _bounds(case, tuple(case.nodes_of(entry.shelter for entry in entries).tolist()), kind)
            for entries, kind in kinds
            if entries
        ],
        axis=0,
    )
    left_at = departure_minutes(share, scenario)
    return float(max((left_at + (1 - share) * cut_minutes).max(), left_at[-1] + drive_minutes))


@lru_cache(maxsize=32)
def _bounds(case: Case, shelters: tuple[int, ...], kind: int) -> tuple[float, float]:
    graph = case.graph
    at_shelter = np.isin(np.arange(graph.node_count), shelters)
    drivable = (graph.passable | at_shelter)[graph.head]
    drive = dijkstra(graph.matrix(graph.free_flow_min, drivable).T, indices=shelters, min_only=True)
    placed = case.community_node >= 0
    vehicles = np.array([community.vehicles for community in case.communities])
    vehicles *= (1.0, case.shelter_share, 1 - case.shelter_share)[kind]
    supply = sums(case.community_node[placed], vehicles[placed], graph.node_count)
    supply[~np.isfinite(drive) | at_shelter] = 0
    if not supply.any():
        return 0.0, 0.0

    sink = graph.node_count
    drivable &= ~at_shelter[graph.tail] & np.isfinite(drive)[graph.head]
    tail, per_minute = graph.tail[drivable], graph.capacity_veh_h[drivable] / 60
    head = np.where(at_shelter[graph.head], sink, graph.head)[drivable]
    supply = np.append(supply, 0)
    # Newton's method: each cut that is still too narrow gives a longer time to try.
    minutes = supply.sum() / per_minute[head == sink].sum()
    while (side := blocked_side(tail, head, per_minute * minutes, supply, sink)).any():
        needed = supply[side].sum() / per_minute[side[tail] & ~side[head]].sum()
        if not needed > minutes * (1 + 1e-6):
            break
        minutes = needed
    return float(minutes), float(drive[supply[:-1] > 0].max())
