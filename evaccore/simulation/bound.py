"""A clearance time that no plan with the same shelters can beat, whatever its routes.

If the roads out of some set of nodes carry C vehicles a minute and V vehicles start inside it,
emptying it takes V / C. The worst such set is a minimum cut. Those who have not left by minute t
still need their share of that time, and the last to leave still has to drive.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evaccore.arrays import sums
from evaccore.network.case import Case
from evaccore.network.maxflow import blocked_side
from evaccore.simulation.departures import departure_minutes


def clearance_bound(case: Case, shelter_ids: tuple[int, ...], minutes_for_90: float) -> float:
    cut_minutes, drive_minutes = _bounds(case, shelter_ids)
    share = np.linspace(0, 1, 201)
    left_at = departure_minutes(share, minutes_for_90)
    return float(max((left_at + (1 - share) * cut_minutes).max(), left_at[-1] + drive_minutes))


@lru_cache(maxsize=16)
def _bounds(case: Case, shelter_ids: tuple[int, ...]) -> tuple[float, float]:
    graph = case.graph
    shelters = case.site_node[[site.id in shelter_ids for site in case.sites]]
    at_shelter = np.isin(np.arange(graph.node_count), shelters)
    drivable = (graph.passable | at_shelter)[graph.head]
    drive = dijkstra(graph.matrix(graph.free_flow_min, drivable).T, indices=shelters, min_only=True)
    placed = case.community_node >= 0
    vehicles = np.array([community.vehicles for community in case.communities])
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
