"""Which links make up one street, as a planner would name it."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evaccore.common.arrays import Ints
from evaccore.network.graph import Graph


@lru_cache(maxsize=4)
def street_of(graph: Graph) -> Ints:
    """By link: a number that is the same along a connected run of roads with one name."""
    if (streets := graph.streets) is None:
        return np.arange(len(graph.tail))
    roads, count = streets.roads, len(streets.roads.start)
    # Without a name, a road goes on for as long as its class does.
    unnamed = np.array([not name for name in roads.names])[roads.name]
    label = np.where(unnamed, len(roads.names) + roads.road_class, roads.name).astype(np.int64)
    ends = np.tile(label, 2) * len(roads.node_id) + np.concatenate((roads.start, roads.end))
    _, joint = np.unique(ends, return_inverse=True)
    meeting = sparse.csr_array((np.ones(2 * count), (np.tile(np.arange(count), 2), joint)))
    _, street = connected_components(meeting @ meeting.T, directed=False)
    return np.asarray(street[streets.stretch[graph.piece]])
