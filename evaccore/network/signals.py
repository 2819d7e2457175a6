"""Which junctions have traffic signals."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from evaccore.common.arrays import Bools
from evaccore.network.streets import Streets, to_metres
from evaccore.scenario.roads import CLASS_INDEX

# Mappers put a signal on the junction or at its stop lines. One farther off is for pedestrians.
STOP_LINE_M = 35.0


@lru_cache(maxsize=4)
def signalled_nodes(streets: Streets) -> Bools:
    """The junctions with a mapped signal. On a map that has none: crossings of main roads."""
    roads, size = streets.roads, len(streets.node_id)
    ends = np.concatenate((roads.start, roads.end))
    if not len(roads.places.signals):
        main = (roads.road_class <= CLASS_INDEX["tertiary"]) & ~roads.ramp
        main &= roads.road_class != CLASS_INDEX["motorway"]
        return np.bincount(ends[np.tile(main, 2)], minlength=size) >= 4
    junctions = np.flatnonzero(np.bincount(ends, minlength=size) >= 3)
    signalled = np.zeros(size, dtype=bool)
    if len(junctions):
        tree = KDTree(to_metres(streets.node_lonlat[junctions], streets.latitude))
        metres, nearest = tree.query(to_metres(roads.places.signals, streets.latitude))
        signalled[junctions[nearest[metres <= STOP_LINE_M]]] = True
    return signalled
