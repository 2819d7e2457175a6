"""The graph as the simulation drives it: links cut at the zone's edge and where roads close.

A planner's link can be kilometres long. Cut there, a car is out of the zone when it passes the
edge, and a closure stops it at the closed point. That point becomes a link of no length in each
direction, a *gate*, with a node on either side at which drivers can turn round.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Floats, Ints, offsets, ranges, sums
from evaccore.network.case import Case
from evaccore.network.graph import Graph
from evaccore.network.reach import points_along, spreading_cuts, street_minutes
from evaccore.network.residents import whole_zone
from evaccore.network.streets import RoadPoint, Streets
from evaccore.scenario.hazards import Hazard

# The zone's edge makes no cut this near a node. A point this near the zone is in it.
LEAST_PART_M, ON_THE_EDGE_DEGREES = 1.0, 1e-7


@dataclass(frozen=True, eq=False)
class CutRoads:
    """Its nodes are the case's and then the cuts. Its links are parts of the case's, in order."""

    graph: Graph
    whole: Ints
    """By part, like the next two: the case's link."""
    in_zone: Bools
    shunned: Bools
    first_part: Ints
    """The case's link n is the parts from `first_part[n]` up to `first_part[n + 1]`."""
    gates: dict[RoadPoint, Ints]
    node_beyond: dict[RoadPoint, int]
    """The node just past each gate, going the way of its piece."""
    reached_at: Floats
    """By part: when the hazard first touches it. inf if it never does, or has no time."""
    middle: Floats
    """By part: how far along its piece."""

    def parts_of(self, links: Ints) -> Ints:
        starts = self.first_part[links]
        return ranges(starts, self.first_part[links + 1] - starts)

    def total(self, by_part: Floats) -> Floats:
        """By link of the case."""
        return sums(self.whole, by_part, len(self.first_part) - 1)


@lru_cache(maxsize=8)
def cut_roads(
    case: Case, closing: frozenset[RoadPoint], timed: tuple[Hazard, ...] = ()
) -> CutRoads:
    graph, streets, points = case.graph, case.graph.streets, sorted(closing)
    if streets is None:
        every = np.arange(len(graph.tail) + 1)
        gates = {point: np.flatnonzero(graph.piece == point.piece) for point in points}
        never, middle = np.full(len(graph.tail), np.inf), np.full(len(graph.tail), 0.5)
        return CutRoads(
            graph, every[:-1], case.in_zone, case.shunned, every, gates, {}, never, middle
        )

    # Each closing point makes two cuts, with the gate between them.
    crossed, edge_piece, edge_along = _cuts(case, timed)
    piece = np.append(np.repeat([p.piece for p in points], 2), edge_piece).astype(np.int64)
    along = np.append(np.repeat([p.along for p in points], 2), edge_along)
    order = np.lexsort((along, piece))
    cut_node = graph.node_count + np.argsort(order)
    counts = np.bincount(piece, minlength=len(streets.stretch))
    first_part = offsets(counts[graph.piece] + 1)
    whole = np.repeat(np.arange(len(graph.tail)), np.diff(first_part))
    parts = graph.only(whole)

    # Counted along its piece, a part lies between the cut before `cut` and that cut itself.
    backward, cuts = parts.backward, counts[parts.piece]
    number = np.arange(len(whole)) - first_part[whole]
    number = np.where(backward, cuts - number, number)
    cut, at = offsets(counts)[parts.piece] + number, np.append(along[order], 0.0)
    low, high = np.where(number > 0, at[cut - 1], 0.0), np.where(number < cuts, at[cut], 1.0)
    start = np.where(number > 0, graph.node_count + cut - 1, streets.start[parts.piece])
    end = np.where(number < cuts, graph.node_count + cut, streets.end[parts.piece])
    parts = replace(
        parts,
        node_id=np.append(graph.node_id, graph.node_id.min() - 1 - np.arange(len(piece))),
        passable=np.ones(graph.node_count + len(piece), dtype=bool),
        tail=np.where(backward, end, start),
        head=np.where(backward, start, end),
        length=parts.length * (high - low),
        free_flow_min=parts.free_flow_min * (high - low),
        storage_veh=parts.storage_veh * (high - low),
    )

    in_zone, doubtful = case.in_zone[whole], np.flatnonzero(np.isin(parts.piece, crossed))
    in_zone[doubtful] = _inside(case, streets, parts.piece[doubtful], (low + high)[doubtful] / 2)
    # A link is shunned once: on its first part inside the hazard, if it has one.
    shunned, inward = np.zeros(len(whole), dtype=bool), np.flatnonzero(case.shunned[whole])
    inward = inward[np.lexsort((~in_zone[inward], whole[inward]))]
    shunned[inward[np.unique(whole[inward], return_index=True)[1]]] = True
    before, beyond = cut_node[: 2 * len(points)].reshape(-1, 2).T
    gates = {p: np.flatnonzero(start == node) for p, node in zip(points, before, strict=True)}
    node_beyond = dict(zip(points, beyond.tolist(), strict=True))
    reached_at = np.full(len(whole), np.inf)
    if timed:
        reached_at[in_zone] = street_minutes(
            timed, streets, parts.piece[in_zone], low[in_zone], high[in_zone]
        )
    return CutRoads(
        parts, whole, in_zone, shunned, first_part, gates, node_beyond, reached_at, (low + high) / 2
    )


@lru_cache(maxsize=8)
def _cuts(case: Case, timed: tuple[Hazard, ...]) -> tuple[Ints, Ints, Floats]:
    assert case.graph.streets is not None
    return edge_cuts(
        case.graph.streets, np.unique(case.graph.piece[case.in_zone]), case.hazards, timed
    )


def edge_cuts(
    streets: Streets, touching: Ints, hazards: tuple[Hazard, ...], timed: tuple[Hazard, ...]
) -> tuple[Ints, Ints, Floats]:
    """The pieces that an edge touches, and the piece and place of each cut.

    The edges are those of all the zones together, and of each that has a time of its own.
    `touching` are the pieces that touch a zone.
    """
    zones = [whole_zone(hazards), *(h.shape for h in timed)]
    rings = shapely.get_rings(shapely.get_parts(zones))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    sides = shapely.linestrings(np.stack((corners[:-1], corners[1:]), 1)[ring[:-1] == ring[1:]])
    piece, side = shapely.STRtree(sides).query(streets.lines[touching], "intersects")
    met = shapely.intersection(streets.lines[touching[piece]], sides[side])
    lonlat, pair = shapely.get_coordinates(met, return_index=True)
    piece = touching[piece[pair]]
    along = streets.along(piece, lonlat)
    inner = np.minimum(along, 1 - along) * streets.length_m[piece] >= LEAST_PART_M
    cuts = np.column_stack((piece, along.round(9)))[inner]
    cuts = np.unique(
        np.vstack((cuts, np.column_stack(spreading_cuts(timed, streets, touching)))), axis=0
    )
    return np.unique(piece), cuts[:, 0].astype(np.int64), cuts[:, 1]


def _inside(case: Case, streets: Streets, pieces: Ints, along: Floats) -> Bools:
    lonlat, zone = points_along(streets, pieces, along), whole_zone(case.hazards)
    return np.asarray(shapely.dwithin(zone, shapely.points(lonlat), ON_THE_EDGE_DEGREES))
