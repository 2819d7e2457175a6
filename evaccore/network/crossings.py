"""Where two main roads cross, a plan's objective counts one more link, which all who pass share.

It weighs as much as the shortest block that leads up to it. So streams that meet there feel one
another, and a stream that has the crossing to itself is not driven off the main road.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.network.graph import Graph
from evaccore.network.junctions import LOST_SHARE, SATURATION_VEH_H
from evaccore.scenario.roads import CLASS_INDEX

LONGEST_MINUTES = 0.5


class Crossings(NamedTuple):
    """By node. The minutes are 0 where there is no crossing."""

    minutes: Floats
    capacity_veh_h: Floats


@lru_cache(maxsize=4)
def main_crossings(graph: Graph) -> Crossings:
    minutes, capacity = np.full(graph.node_count, LONGEST_MINUTES), np.ones(graph.node_count)
    if not (streets := graph.streets):
        return Crossings(0 * minutes, capacity)
    roads, stretch = streets.roads, streets.stretch[graph.piece]
    main = graph.is_main & (graph.road_class != CLASS_INDEX["motorway"])
    main &= ~roads.ramp[stretch] & ~roads.rules.roundabout[stretch]
    once = main & ~(graph.backward & (graph.reverse >= 0))
    arms = np.bincount(np.append(graph.tail[once], graph.head[once]), minlength=len(minutes))
    block = graph.free_flow_min * np.bincount(streets.stretch)[stretch]
    np.minimum.at(minutes, graph.head[main], block[main])
    green = SATURATION_VEH_H * (1 - 2 * LOST_SHARE) * graph.condition * graph.lanes
    np.maximum.at(capacity, graph.head, np.maximum(green, graph.capacity_veh_h))
    return Crossings(minutes * (arms > 3), capacity)
