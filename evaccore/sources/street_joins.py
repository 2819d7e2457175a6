"""Joins drawn lines into a network, and says where they do not join."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely
from scipy.cluster.hierarchy import DisjointSet

from evaccore.common.arrays import Floats, Shapes
from evaccore.common.names import counted, listed

NEAR_MISS_M = 15.0


@dataclass
class Line:
    row: int
    tags: dict[str, str]
    nodes: list[int]
    """Places in the list of points."""
    lengthened: float = 1.0

    @property
    def on_ground(self) -> bool:
        return not self.tags.keys() & {"bridge", "tunnel"}


class Drawing:
    """Lines join where they share a point, but for the middle of a bridge or a tunnel."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._numbers: dict[tuple[float, float, object], int] = {}

    def point(self, lonlat: Any, level: object = "") -> int:
        return self._numbers.setdefault((lonlat[0], lonlat[1], level), len(self._numbers))

    def add(self, row: int, tags: dict[str, str], lonlat: Floats, levels: tuple[Any, Any]) -> Line:
        """Ends join only those of the same level. The ground's is ""."""
        line, points = Line(row, tags, []), lonlat.round(7).tolist()
        grounded = line.on_ground and levels == ("", "")
        # The same line drawn the other way has the same points, so the two can be told for twins.
        inner = "" if grounded else frozenset(map(tuple, (points[0], points[-1])))
        own = zip(points, (levels[0], *[inner] * (len(points) - 2), levels[1]), strict=True)
        line.nodes = _without_repeats([self.point(*each) for each in own])
        self.lines += [line] * (len(line.nodes) > 1)
        return line

    @property
    def points(self) -> Floats:
        return np.array([key[:2] for key in self._numbers]).reshape(-1, 2)

    def _flat(self) -> Floats:
        lon, lat = np.median(points := self.points, axis=0)
        plane = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        return np.column_stack(plane(*points.T))

    def close_gaps(self, metres: float) -> int:
        """An end that is this near another line joins it. Returns how many did."""
        flat, same = self._flat(), DisjointSet(range(len(self._numbers)))
        levels = [key[2] for key in self._numbers]
        cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
        joined = set[int]()
        for end, at, shape in _near_ends(self.lines, flat, metres):
            line = self.lines[at]
            own = line.nodes if line.on_ground else [line.nodes[0], line.nodes[-1]]
            apart = np.hypot(*(flat[own] - flat[end]).T)
            if apart.min() <= metres:
                if levels[nearest := own[apart.argmin()]] == levels[end]:
                    same.merge(end, nearest)
                    joined.add(end)
            elif line.on_ground and {levels[node] for node in (end, own[0], own[-1])} == {""}:
                cuts[at].append((shape.project(shapely.Point(flat[end])), end))
                joined.add(end)
        for at, line in enumerate(self.lines):
            if at in cuts:
                along = np.r_[0, np.hypot(*np.diff(flat[line.nodes], axis=0).T).cumsum()]
                placed = [*zip(along.tolist(), line.nodes, strict=True), *cuts[at]]
                line.nodes = [node for _, node in sorted(placed)]
            line.nodes = _without_repeats([same[node] for node in line.nodes])
        self.lines = [line for line in self.lines if len(line.nodes) > 1]
        return len({same[end] for end in joined})

    def gaps(self, lines: list[Line]) -> Iterator[str]:
        """What a planner should look at, among these lines."""
        flat, points = self._flat(), self.points

        def place(line: Line, node: int) -> str:
            return f"row {line.row} at {points[node, 1]:.5f}, {points[node, 0]:.5f}"

        uses = Counter(node for line in lines for node in line.nodes)
        owner = {node: line for line in lines for node in (line.nodes[0], line.nodes[-1])}
        missed = {
            end: place(owner[end], end)
            for end, at, _ in _near_ends(lines, flat, NEAR_MISS_M)
            if uses[end] == 1 and set(owner[end].nodes).isdisjoint(lines[at].nodes)
        }
        if missed:
            yield (
                f"{counted(len(missed), 'line ends', 'lines end')} within {NEAR_MISS_M:.0f} m of "
                f"another without joining it: {_places(list(missed.values()))}. To join such gaps, "
                "set the reading option 'join' to their width in metres."
            )
        shapes = _shapes(lines, flat)
        crossing = [
            f"rows {lines[a].row} and {lines[b].row}"
            for a, b in shapely.STRtree(shapes).query(shapes, "crosses").T.tolist()
            if a < b and lines[a].on_ground and lines[b].on_ground
            and set(lines[a].nodes).isdisjoint(lines[b].nodes)
        ]  # fmt: skip
        if crossing:
            yield (
                f"{counted(len(crossing), 'pair')} of lines cross with no point in common, and are "
                f"taken for overpasses: {_places(crossing)}. If they meet, split them in a GIS."
            )
        linked = DisjointSet(uses)
        for line in lines:
            for node in line.nodes:
                linked.merge(line.nodes[0], node)
        metres: dict[int, float] = defaultdict(float)
        first: dict[int, str] = {}
        for line, length in zip(lines, shapely.length(shapes).tolist(), strict=True):
            metres[linked[line.nodes[0]]] += length
            first.setdefault(linked[line.nodes[0]], place(line, line.nodes[0]))
        if islands := sorted(metres, key=lambda part: -metres[part])[1:]:
            share = sum(metres[part] for part in islands) / max(sum(metres.values()), 1e-9)
            yield (
                f"{share:.1%} of the streets' length, in {counted(len(islands), 'part')}, does not "
                f"join the rest: {_places([first[part] for part in islands])}."
            )


def _places(places: list[str]) -> str:
    return listed([f"({each})" for each in places], 10)


def _without_repeats(nodes: list[int]) -> list[int]:
    return [node for node, _ in itertools.groupby(nodes)]


def _shapes(lines: list[Line], flat: Floats) -> Shapes:
    which = np.repeat(np.arange(len(lines)), [len(line.nodes) for line in lines])
    nodes = [node for line in lines for node in line.nodes]
    return np.asarray(shapely.linestrings(flat[nodes], indices=which))


def _near_ends(lines: list[Line], flat: Floats, metres: float) -> Iterator[tuple[int, int, Any]]:
    """Each end, with each line that comes this near and does not have it, and that line's shape."""
    shapes = _shapes(lines, flat)
    ends = sorted({node for line in lines for node in (line.nodes[0], line.nodes[-1])})
    near = shapely.STRtree(shapes).query(shapely.points(flat[ends]), "dwithin", metres)
    for end, at in near.T.tolist():
        if ends[end] not in lines[at].nodes:
            yield ends[end], at, shapes[at]
