"""Which junctions have traffic signals."""

from functools import lru_cache

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.network.streets import Streets
from evaccore.scenario.roads import CLASS_INDEX


@lru_cache(maxsize=4)
def signalled_nodes(streets: Streets) -> Bools:
    """The junctions with a mapped signal. On a map that has none: unsigned main crossings."""
    roads, size = streets.roads, len(streets.node_id)
    ends = np.concatenate((roads.start, roads.end))
    if not len(roads.places.signals):
        main = (roads.road_class <= CLASS_INDEX["tertiary"]) & ~roads.ramp
        main &= (roads.road_class != CLASS_INDEX["motorway"]) & ~roads.rules.roundabout
        crossing = np.bincount(ends[np.tile(main, 2)], minlength=size) >= 4
        crossing[streets.junctions_by(np.vstack((roads.rules.give_way, roads.rules.all_way)))] = (
            False
        )
        return crossing
    return np.isin(np.arange(size), streets.junctions_by(roads.places.signals))
