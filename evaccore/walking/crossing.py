"""What walkers take from the cars on the roads that they walk along or cross.

Half of those who pass a point of a road are taken to be in the cars' way. They block it for the
share of the time that the Highway Capacity Manual gives for a crosswalk.
"""

from functools import lru_cache

import numpy as np
import shapely

from evaccore.common.arrays import Floats, Ints
from evaccore.network.cutting import CutRoads
from evaccore.network.footways import WalkNetwork
from evaccore.network.streets import Streets, to_metres
from evaccore.walking.orders import WalkOrders
from evaccore.walking.walk import Walk

IN_THE_WAY = 0.5
PEOPLE_AN_HOUR, BLOCKED = (0, 1000, 5000), (0, 0.5, 0.9)
# Less than this is not worth stopping the simulation for.
LEAST_BLOCKED = 0.01


@lru_cache(maxsize=4)
def road_left(walk: Walk, roads: CutRoads) -> tuple[tuple[float, Floats], ...]:
    """From each minute on: what the capacity of each link is multiplied by."""
    assert roads.graph.streets is not None
    node, piece = _meetings(walk.orders.terrain.network, roads.graph.streets)
    found = [(-np.inf, np.ones(len(roads.whole)))]
    # The last slice has all who are later, so it counts as one slice of them.
    for at, people in enumerate((*walk.passing, 0 * walk.passing[0])):
        most = np.zeros(len(roads.graph.streets.stretch))
        np.maximum.at(most, piece, people[node] * IN_THE_WAY * 60 / walk.slice_minutes)
        blocked = np.interp(most, PEOPLE_AN_HOUR, BLOCKED)
        left = 1 - (blocked * (blocked >= LEAST_BLOCKED))[roads.graph.piece]
        if (left != found[-1][1]).any():
            found.append((at * walk.slice_minutes, left))
    return tuple(found)


def people_by_piece(orders: WalkOrders, streets: Streets) -> Floats:
    """By piece of road: at most how many are told to walk along it or across it."""
    network, found = orders.terrain.network, np.zeros(len(streets.stretch))
    passing = np.zeros(len(network.lonlat))
    for route in orders.routes:
        passing[network.tail[route.all_arcs]] += route.people
    node, piece = _meetings(network, streets)
    np.maximum.at(found, piece, passing[node])
    return found


@lru_cache(maxsize=4)
def _meetings(network: WalkNetwork, streets: Streets) -> tuple[Ints, Ints]:
    """Pairs of a node of the walkers and a piece of road that it lies on."""
    node, piece = streets.pieces_at(shapely.points(to_metres(network.lonlat, streets.latitude)))
    return node, piece
