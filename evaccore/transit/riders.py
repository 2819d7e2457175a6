"""Who needs a bus, where they wait for it, and from when."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.common.names import numbered_if_repeated
from evaccore.errors import InputError
from evaccore.network.case import Case
from evaccore.network.communities import Community
from evaccore.network.graph import Graph
from evaccore.network.snapping import FARTHEST_FROM_ROAD_M, snap
from evaccore.orders.departures import departure_minutes, order_minutes
from evaccore.scenario.buses import BusSettings, BusStop
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import CLASS_INDEX

WALKING_M_PER_MIN = 4000 / 60
READY_SHARES = np.linspace(0.05, 1, 20)


@dataclass(frozen=True, eq=False)
class Pickup:
    stop: BusStop
    node: int
    loading_per_minute: float
    communities: tuple[Community, ...]
    ready_minute: Floats = field(repr=False)
    ready_people: Floats = field(repr=False)
    """How many have come by each of those minutes."""

    @property
    def name(self) -> str:
        return self.stop.name

    @property
    def people(self) -> float:
        return float(self.ready_people[-1])

    def ready_at(self, people: float) -> float:
        at = np.searchsorted(self.ready_people[:-1], people - 1e-6)
        return float(self.ready_minute[at])


def nodes_of(graph: Graph, stops: Sequence[BusStop]) -> Ints:
    nodes = []
    for stop in stops:
        if len(own := np.flatnonzero(graph.node_id == stop.node)):
            nodes.append(own[0])
        elif graph.streets is None or stop.lon is None or stop.lat is None:
            raise InputError(f"'{stop.name}' is at no node of these roads. Give it one that is.")
        else:
            point, anywhere = (
                np.array([[stop.lon, stop.lat]]),
                np.ones(graph.node_count, dtype=bool),
            )
            nodes.append(snap(graph.streets, point, anywhere).node[0])
        if nodes[-1] < 0:
            raise InputError(
                f"'{stop.name}' is more than {FARTHEST_FROM_ROAD_M:,.0f} m from any road of this "
                "area. Move it or remove it."
            )
    return np.array(nodes, dtype=np.int64)


def without_a_car(case: Case, share: float) -> Floats:
    """By community. They are whole people, rounded so that the total is right."""
    people = np.array([community.people for community in case.communities])
    if share == 1:
        return people
    whole = np.diff(np.round(np.cumsum(share * people)), prepend=0)
    return np.asarray(np.minimum(whole, people))


def walks(case: Case, nodes: Ints, longest_m: float) -> Floats:
    """Metres by node and community, inf beyond the longest. Nobody walks on a TNTP network."""
    graph, origins = case.graph, case.community_node
    if graph.streets is None or not len(nodes):
        return np.where(nodes[:, None] == origins, 0.0, np.inf)
    kind = graph.streets.roads.road_class[graph.streets.stretch[graph.piece]]
    ways = graph.matrix(graph.length, kind != CLASS_INDEX["motorway"])
    ways = ways.maximum(ways.T)
    metres = [
        dijkstra(ways, indices=some, limit=longest_m)[:, origins]
        for some in np.array_split(nodes, len(nodes) // 100 + 1)
    ]
    return np.where(origins >= 0, np.vstack(metres), np.inf)


def nearest_stops(
    case: Case, stops: Sequence[BusStop], waiting: Floats, served: Bools, longest_m: float
) -> dict[Community, tuple[BusStop, float]]:
    """With the walk in metres. A stop that is not `served` is the last resort."""
    nodes = nodes_of(case.graph, stops)
    metres, found = walks(case, nodes, longest_m), {}
    for at in np.flatnonzero((waiting > 0) & np.isfinite(metres).any(axis=0)).tolist():
        nearest = int((metres[:, at] + 1e9 * ~served[nodes]).argmin())
        found[case.communities[at]] = stops[nearest], float(metres[nearest, at])
    return found


def stop_at(community: Community) -> BusStop:
    return BusStop(name=community.name, lon=community.lon, lat=community.lat, node=community.id)


def suggested_stops(case: Case, waiting: Floats, served: Bools, longest_m: float) -> list[BusStop]:
    """One by one, the `served` junction of a community that the most of `waiting` can walk to."""
    own = np.flatnonzero(served[case.community_node] & (case.community_node >= 0))
    metres, found = walks(case, case.community_node[own], longest_m), []
    # Between stops that gather as many, the one with the shortest walks.
    worth = np.where(np.isfinite(metres), 1 - 1e-6 * np.minimum(metres, longest_m), 0)
    while (gathered := worth @ waiting).any():
        found.append(stop_at(case.communities[own[best := gathered.argmax()]]))
        waiting = waiting * (worth[best] == 0)
    corners = numbered_if_repeated([case.graph.node_name(at) for at in nodes_of(case.graph, found)])
    return [stop.replace(name=name) for stop, name in zip(found, corners, strict=True)]


def gathered(
    scenario: Scenario,
    graph: Graph,
    settings: BusSettings,
    stop: BusStop,
    comers: Sequence[tuple[Community, float, float]],
) -> Pickup:
    """`comers` are communities, each with its people for this stop and their walk in metres."""
    communities = tuple(community for community, *_ in comers)
    minutes, people = [np.zeros(1)], [np.array([float(stop.people * (stop.kind == "care_home"))])]
    leaving = departure_minutes(READY_SHARES, scenario)
    for (_, count, metres), order in zip(comers, order_minutes(scenario, communities), strict=True):
        minutes.append(order + leaving + metres / WALKING_M_PER_MIN)
        people.append(np.full(len(leaving), count / len(leaving)))
    minute, by_time = np.concatenate(minutes), np.argsort(np.concatenate(minutes), kind="stable")
    slow = stop.kind == "care_home"
    rate = settings.care_loading_per_minute if slow else settings.loading_per_minute
    so_far = np.cumsum(np.concatenate(people)[by_time]).round(9)
    node = int(nodes_of(graph, [stop])[0])
    return Pickup(stop, node, rate, communities, minute[by_time], so_far)
