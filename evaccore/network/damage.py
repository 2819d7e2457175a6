"""Roads that a disruption closes or narrows."""

from dataclasses import replace

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.network.graph import Graph
from evaccore.scenario.risk import RoadDamage


def links_hit(graph: Graph, damage: RoadDamage) -> Bools:
    """A closure blocks one piece of a street. A narrowing holds from junction to junction."""
    if damage.nodes is not None:
        first, second = damage.nodes
        tail, head = graph.node_id[graph.tail], graph.node_id[graph.head]
        return np.asarray(
            ((tail == first) & (head == second)) | ((tail == second) & (head == first))
        )
    assert damage.lon is not None and damage.lat is not None
    streets = graph.streets
    if streets is None or (piece := streets.piece_near(damage.lon, damage.lat)) is None:
        return np.zeros(len(graph.tail), dtype=bool)
    if damage.capacity_left:
        return np.asarray(streets.stretch[graph.piece] == streets.stretch[piece])
    return np.asarray(graph.piece == piece)


def damage_at(graph: Graph, link: int, capacity_left: float = 0.0) -> RoadDamage:
    if graph.streets is None:
        nodes = graph.node_id[[graph.tail[link], graph.head[link]]].tolist()
        return RoadDamage(nodes=nodes, capacity_left=capacity_left)
    middle = graph.streets.lines[graph.piece[link]].interpolate(0.5, normalized=True)
    return RoadDamage(lon=middle.x, lat=middle.y, capacity_left=capacity_left)


def damaged_graph(graph: Graph, damage: tuple[RoadDamage, ...]) -> Graph:
    if not damage:
        return graph
    left = np.ones(len(graph.tail))
    for each in damage:
        left = np.where(links_hit(graph, each), np.minimum(left, each.capacity_left), left)
    narrowed = replace(
        graph, capacity_veh_h=graph.capacity_veh_h * left, storage_veh=graph.storage_veh * left
    )
    return narrowed.only(left > 0)
