"""Whose orders hold on each bit of street in the zones, and on the ground beside it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from shapely.ops import substring

from evaccore.common.arrays import Floats, Ints, Shapes, ranges
from evaccore.network.case import Case
from evaccore.network.communities import RADIUS_FOR_FEW_M, Community
from evaccore.network.streets import has_frontage, to_metres

# A community's area ends this far from its streets.
REACH_M = 300.0
SAMPLES_APART_M = 25.0


class StreetParts(NamedTuple):
    lines: Shapes
    piece: Ints
    community: Ints
    homes: Floats
    """Rows of longitude, latitude and community."""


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
    number = {community: at for at, community in enumerate(communities)}
    lives_in = np.array([number.get(each, -1) for each in case.communities], int)[
        case.homes.community
    ]
    homes = np.c_[case.homes.place.lonlat, lives_in][
        (lives_in >= 0) & (case.homes.place.piece >= 0)
    ]
    return StreetParts(
        np.array(lines, dtype=object), np.array(pieces, int), np.array(owners, int), homes
    )


def areas_of(case: Case, parts: StreetParts, zone: Any, *, whole: bool = False) -> dict[int, Any]:
    """By the number in `parts`: the land in the zones that is nearest to that one's streets.

    With `whole`, they fill the zones, the sea and land far from any street included.
    """
    if not (len(parts.lines) and (streets := case.graph.streets)):
        return {}
    scale = to_metres(np.ones(2), streets.latitude)
    flat, owner = _seeds(parts, scale)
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
    areas = {
        at: shapely.union_all(cells[owner == at]).intersection(land).buffer(0)
        for at in np.unique(owner).tolist()
    }
    return {
        at: shapely.transform(area, lambda xy: xy / scale)
        for at, area in areas.items()
        if area.area > 0
    }


def _seeds(parts: StreetParts, scale: Floats) -> tuple[Floats, Ints]:
    """Places in metres and their communities, such that each home is nearest to one of its own.

    So is each bit of street. Beyond each part's middle, only those that this takes are used.
    """
    lines = shapely.transform(parts.lines, lambda xy: xy * scale)
    counts = 2 * (shapely.length(lines) // (2 * SAMPLES_APART_M)).astype(np.int64) + 1
    part = np.repeat(np.arange(len(lines)), counts)
    shares = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[part]
    along = shapely.line_interpolate_point(lines[part], shares, normalized=True)
    places = np.vstack((parts.homes[:, :2] * scale, shapely.get_coordinates(along)))
    places, first = np.unique(places.round(1), axis=0, return_index=True)
    owner = np.r_[parts.homes[:, 2].astype(np.int64), parts.community[part]][first]
    used = np.r_[np.zeros(len(parts.homes), dtype=bool), shares == 0.5][first]
    used[0] = True
    while (wrong := owner[used][KDTree(places[used]).query(places)[1]] != owner).any():
        used |= wrong
    return places[used], owner[used]
