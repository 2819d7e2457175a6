"""Who needs a bus, where they wait for it, and from when."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.common.names import numbered_if_repeated
from evaccore.network.communities import Community
from evaccore.orders.buses import Pickup
from evaccore.orders.day import Day
from evaccore.orders.departures import departure_minutes
from evaccore.orders.stops import stop_nodes
from evaccore.scenario.buses import BusStop
from evaccore.scenario.roads import CLASS_INDEX

WALKING_M_PER_MIN = 4000 / 60
READY_SHARES = np.linspace(0.05, 1, 20)


def walks(day: Day, nodes: Ints, longest_m: float) -> Floats:
    """Metres by node and community, inf beyond the longest. Nobody walks on a TNTP network.

    No walk passes a point that closes at any time.
    """
    graph, origins = day.roads.graph, day.case.community_node
    if graph.streets is None or not len(nodes):
        return np.where(nodes[:, None] == origins, 0.0, np.inf)
    kind = graph.streets.roads.road_class[graph.streets.stretch[graph.piece]]
    ways = graph.matrix(graph.length, (kind != CLASS_INDEX["motorway"]) & np.isinf(day.closes_at))
    ways = ways.maximum(ways.T)
    metres = [
        dijkstra(ways, indices=some, limit=longest_m)[:, origins]
        for some in np.array_split(nodes, len(nodes) // 100 + 1)
    ]
    return np.where(origins >= 0, np.vstack(metres), np.inf)


def nearest_stops(
    day: Day, stops: Sequence[BusStop], waiting: Floats, served: Bools, longest_m: float
) -> dict[Community, tuple[BusStop, float]]:
    """With the walk in metres. A stop that is not `served` is the last resort."""
    nodes = stop_nodes(day, stops)
    metres, found = walks(day, nodes, longest_m), {}
    for at in np.flatnonzero((waiting > 0) & np.isfinite(metres).any(axis=0)).tolist():
        nearest = int((metres[:, at] + 1e9 * ~served[nodes]).argmin())
        found[day.case.communities[at]] = stops[nearest], float(metres[nearest, at])
    return found


def stop_at(community: Community) -> BusStop:
    return BusStop(name=community.name, lon=community.lon, lat=community.lat, node=community.id)


def suggested_stops(day: Day, waiting: Floats, served: Bools, longest_m: float) -> list[BusStop]:
    """One by one, the `served` junction of a community that the most of `waiting` can walk to."""
    case = day.case
    own = np.flatnonzero(served[case.community_node] & (case.community_node >= 0))
    metres, found = walks(day, case.community_node[own], longest_m), []
    # Between stops that gather as many, the one with the shortest walks.
    worth = np.where(np.isfinite(metres), 1 - 1e-6 * np.minimum(metres, longest_m), 0)
    while (gathered := worth @ waiting).any():
        found.append(stop_at(case.communities[own[best := gathered.argmax()]]))
        waiting = waiting * (worth[best] == 0)
    corners = numbered_if_repeated([case.graph.node_name(at) for at in stop_nodes(day, found)])
    return [stop.replace(name=name) for stop, name in zip(found, corners, strict=True)]


def gathered(day: Day, stop: BusStop, comers: Sequence[tuple[Community, float, float]]) -> Pickup:
    """`comers` are communities, each with its people for this stop and their walk in metres."""
    settings, come = day.scenario.buses, {community: count for community, count, _ in comers}
    minutes, people = [np.zeros(1)], [np.array([float(stop.people * (stop.kind == "care_home"))])]
    leaving = departure_minutes(READY_SHARES, day.scenario)
    for (_, count, metres), order in zip(comers, day.order_minutes(list(come))[1], strict=True):
        minutes.append(order + leaving + metres / WALKING_M_PER_MIN)
        people.append(np.full(len(leaving), count / len(leaving)))
    minute, by_time = np.concatenate(minutes), np.argsort(np.concatenate(minutes), kind="stable")
    slow = stop.kind == "care_home"
    rate = settings.care_loading_per_minute if slow else settings.loading_per_minute
    so_far = np.cumsum(np.concatenate(people)[by_time]).round(9)
    node = int(stop_nodes(day, [stop])[0])
    return Pickup(stop, node, rate, come, minute[by_time], so_far)
