"""Whose orders hold on each bit of street in the zones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely.ops import substring

from evaccore.common.arrays import Ints, Shapes
from evaccore.network.case import Case
from evaccore.network.communities import RADIUS_FOR_FEW_M, Community
from evaccore.network.streets import has_frontage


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
