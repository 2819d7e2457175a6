"""Whose orders hold on each bit of street in the zones, and on the ground beside it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely.ops import substring

from evaccore.common.arrays import Ints, Shapes
from evaccore.network.case import Case
from evaccore.network.communities import RADIUS_FOR_FEW_M, Community
from evaccore.network.streets import has_frontage, to_metres

# A community's area ends this far from its streets.
REACH_M = 300.0


class StreetParts(NamedTuple):
    lines: Shapes
    piece: Ints
    community: Ints


def street_parts(case: Case, communities: Sequence[Community], zone: Any) -> StreetParts:
    """Homes go with the nearer end of their piece of street, on their own side of any closure."""
    graph, streets = case.graph, case.graph.streets
    assert streets is not None
    home, frontage = np.full(graph.node_count, -1), has_frontage(streets.roads)[streets.stretch]
    for at, community in enumerate(communities):
        home[list(community.nodes)] = at
    # A street where nobody was counted goes with the nearest community that it can drive to.
    *_, source = dijkstra(
        graph.matrix(graph.length, frontage[graph.piece]).T, indices=np.flatnonzero(home >= 0),
        min_only=True, return_predecessors=True, limit=RADIUS_FOR_FEW_M,
    )  # fmt: skip
    lived_at, home = home >= 0, np.where(source >= 0, home[np.maximum(source, 0)], -1)
    closed: dict[int, list[float]] = {}
    for point in graph.closed_points:
        closed.setdefault(point.piece, []).append(point.along)
    rows = []
    wanted = frontage & (zone.is_empty or shapely.intersects(zone, streets.lines))
    for piece in np.flatnonzero(wanted).tolist():
        line, ends = streets.lines[piece], [streets.start[piece], streets.end[piece]]
        one, other = home[ends]
        if piece in closed or (one != other and lived_at[ends].all()):
            cuts = closed.get(piece, [0.5])
            rows.append((substring(line, 0, min(cuts), normalized=True), piece, one))
            rows.append((substring(line, max(cuts), 1, normalized=True), piece, other))
        else:
            rows.append((line, piece, other if lived_at[ends[1]] or one < 0 else one))
    rows = [row for row in rows if row[2] >= 0 and row[0].length > 0]
    lines, pieces, owners = zip(*rows, strict=True) if rows else ((), (), ())
    return StreetParts(np.array(lines, dtype=object), np.array(pieces, int), np.array(owners, int))


def areas_of(case: Case, parts: StreetParts, zone: Any, *, whole: bool = False) -> dict[int, Any]:
    """By the number in `parts`: the land in the zones that is nearest to that one's streets.

    With `whole`, they fill the zones, the sea and land far from any street included.
    """
    if not (len(parts.lines) and (streets := case.graph.streets)):
        return {}
    scale = to_metres(np.ones(2), streets.latitude)
    middles = shapely.line_interpolate_point(parts.lines, 0.5, normalized=True)
    flat, first = np.unique(
        (shapely.get_coordinates(middles) * scale).round(1), axis=0, return_index=True
    )
    coarse = np.unique((flat / (REACH_M / 3)).round(), axis=0) * (REACH_M / 3)
    land = shapely.union_all(shapely.buffer(shapely.points(coarse), REACH_M, quad_segs=4))
    if not zone.is_empty:
        flat_zone = shapely.transform(zone, lambda lonlat: lonlat * scale)
        land = flat_zone if whole else land.intersection(flat_zone)
    if not whole and (ground := streets.roads.ground) and len(coast := ground.lines("sea")):
        sea = shapely.build_area(shapely.union_all(shapely.transform(coast, lambda xy: xy * scale)))
        land = land.difference(shapely.make_valid(sea))
    cells = shapely.voronoi_polygons(
        shapely.multipoints(flat), extend_to=land.envelope, ordered=True
    )
    cells = shapely.make_valid(shapely.get_parts(cells)) if len(flat) > 1 else np.array([land])
    owner = parts.community[first]
    areas = {
        at: shapely.union_all(cells[owner == at]).intersection(land).buffer(0)
        for at in np.unique(owner).tolist()
    }
    return {
        at: shapely.transform(area, lambda xy: xy / scale)
        for at, area in areas.items()
        if area.area > 0
    }
