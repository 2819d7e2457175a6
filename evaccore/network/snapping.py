"""Which node of the street graph a home or a shelter belongs to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evaccore.common.arrays import Bools, Floats, Ints, sums
from evaccore.network.streets import RoadPoint, Streets, has_frontage, to_metres
from evaccore.scenario.roads import CLASS_INDEX

FARTHEST_FROM_ROAD_M = 1000.0
# A proper street is preferred to a nearer service road, or to a nearer scrap, by this much.
# A scrap is a bit of road that the map leaves unconnected, such as a car park.
SERVICE_HANDICAP_M, SCRAP_HANDICAP_M = 75.0, 150.0
LONGEST_SCRAP_M = 1000.0
LEVEL_M = 0.5
FRONT_GARDEN_M = 25.0


@dataclass(frozen=True, eq=False)
class Snapped:
    """Places, each on a piece of street and at one of its ends."""

    lonlat: Floats
    piece: Ints
    """-1 for a place that was given as a node."""
    node: Ints
    """-1 where no street is within FARTHEST_FROM_ROAD_M."""
    distance_m: Floats

    @classmethod
    def at_nodes(cls, node: Ints) -> "Snapped":
        return cls(np.zeros((len(node), 2)), np.full(len(node), -1), node, np.zeros(len(node)))

    def only(self, keep: Bools | Ints) -> "Snapped":
        return Snapped(*(values[keep] for values in vars(self).values()))

    def joined(self, other: "Snapped") -> "Snapped":
        both = zip(vars(self).values(), vars(other).values(), strict=True)
        return Snapped(*map(np.concatenate, both))


def snap(streets: Streets, lonlat: Floats, preferred: Bools) -> Snapped:
    """Take the nearest street with frontage, then its `preferred` end, else its nearer end.

    Closures play no part in the choice of street, so those whose own is closed show up as cut off.
    """
    flat = to_metres(lonlat, streets.latitude)
    points = shapely.points(flat)
    found = [index.nearest(points) for index in _indexes(streets)]
    pieces, distances = np.array([p for p, _ in found]), np.array([d for _, d in found])
    handicaps = np.array([[0], [SERVICE_HANDICAP_M], [SCRAP_HANDICAP_M]])
    best = (distances + handicaps).argmin(axis=0), np.arange(len(points))
    piece, distance = pieces[best], distances[best]

    ends = np.column_stack((streets.start[piece], streets.end[piece]))
    gaps = to_metres(streets.node_lonlat[ends], streets.latitude) - flat[:, None]
    rank = np.linalg.norm(gaps, axis=2) + 1e7 * ~preferred[ends]
    node = ends[np.arange(len(ends)), rank.argmin(axis=1)]
    return Snapped(lonlat, piece, np.where(distance <= FARTHEST_FROM_ROAD_M, node, -1), distance)


def beside_a_scrap(streets: Streets, places: Snapped) -> Bools:
    """Which places were put on a farther street, as their own leads nowhere."""
    piece, metres = _indexes(streets)[-1].nearest(
        shapely.points(to_metres(places.lonlat, streets.latitude))
    )
    street = streets.roads.road_class[streets.stretch[piece]] != CLASS_INDEX["service"]
    return np.asarray(street & (metres + FRONT_GARDEN_M < places.distance_m) & (places.piece >= 0))


def on_own_side(
    streets: Streets | None,
    places: Snapped,
    closed: Sequence[RoadPoint],
    node_beyond: Mapping[RoadPoint, int] | None = None,
) -> Snapped:
    """Move the places that have a closed point between them and their node to their own side.

    One that lies between two such points gets the node beyond the first, or else none.
    """
    node = places.node.copy()
    for piece in {point.piece for point in closed}:
        assert streets is not None
        points = sorted({point for point in closed if point.piece == piece})
        own = np.flatnonzero((places.piece == piece) & (node >= 0))
        start, end = streets.start[piece], streets.end[piece]
        # A place level with a closed point stays with its node.
        nudge = np.where(node[own] == start, -1, 1) * LEVEL_M / max(streets.length_m[piece], 1e-3)
        along = streets.along(places.piece[own], places.lonlat[own]) + nudge
        between = [(node_beyond or {}).get(point, -1) for point in points[:-1]]
        side = np.searchsorted([point.along for point in points], along)
        node[own] = np.array([start, *between, end])[side]
    return replace(places, node=node)


@dataclass(frozen=True)
class _Index:
    pieces: Ints
    tree: Any

    def nearest(self, points: Any) -> tuple[Ints, Floats]:
        piece, distance = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
        (point, found), metres = self.tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        piece[point], distance[point] = self.pieces[found], metres
        return piece, distance


@lru_cache(maxsize=4)
def _indexes(streets: Streets) -> list[_Index]:
    """Streets, service roads and scraps."""
    back = streets.roads.two_way[streets.stretch]
    tail = np.concatenate((streets.start, streets.end[back]))
    head = np.concatenate((streets.end, streets.start[back]))
    size = len(streets.node_id)
    matrix = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
    count, part = connected_components(matrix, connection="strong")
    within = part[streets.start] == part[streets.end]
    part_length = sums(part[streets.start], streets.length_m * within, count)
    sound = within & (part_length[part[streets.start]] >= min(LONGEST_SCRAP_M, part_length.max()))
    frontage = has_frontage(streets.roads)[streets.stretch]
    service = streets.roads.road_class[streets.stretch] == CLASS_INDEX["service"]
    kinds = (frontage & sound & ~service, frontage & sound & service, frontage & ~sound)
    return [_Index(np.flatnonzero(k), shapely.STRtree(streets.flat_lines[k])) for k in kinds]
