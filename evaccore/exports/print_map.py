"""Maps for paper, drawn from the roads alone. Shape and number carry all that colour does."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from evaccore.common.arrays import Floats, Ints, offsets
from evaccore.exports.brief import Brief
from evaccore.exports.lettering import HALO_OPACITY, HALO_PAD, Lettering, Line
from evaccore.exports.map_frame import MapFrame
from evaccore.exports.paper import INK, QUIET, text_width
from evaccore.network.communities import Community
from evaccore.network.streets import to_metres
from evaccore.orders.routes import Route
from evaccore.report import words
from evaccore.report.contours import arrival_contours
from evaccore.report.language import ENGLISH, Language
from evaccore.report.layers import GROUND_COLOURS
from evaccore.scenario.sites import Shelter

RED, ROAD, CONTOUR = "#B3261E", "#A9B1BA", "#7A1710"
SYMBOLS = {"metres": "m", "km": "km", "feet": "ft", "miles": "mi"}
MARKERS = "os^DvPX<>ph*"
ROAD_WIDTHS = np.array([1.3, 1.2, 1.0, 0.8, 0.65, 0.4, 0.4, 0.35, 0.25])
HAZARD: dict[str, Any] = {
    "facecolor": "#E5533D22",
    "edgecolor": RED,
    "linestyle": (0, (4, 2)),
    "linewidth": 1.0,
}
HOME: dict[str, Any] = {"facecolor": "#DCD8C8", "edgecolor": INK, "linewidth": 0.8}
# In metres a point.
BUILDINGS_UP_TO = 5.0
NAME_POINTS, POINTS_A_NAME = 6.0, 7000
ARROW_HEAD = np.array([(1, 0), (-0.8, 0.75), (-0.35, 0), (-0.8, -0.75), (1, 0)])
# In points, from the foot of its letter.
NORTH_ARROW = np.array([(0, 11.6), (0, 24.3), (2, 24.3), (0, 28.3), (-2, 24.3), (0, 24.3)])
_HALO = {
    "boxstyle": f"round,pad={HALO_PAD}",
    "facecolor": "white",
    "edgecolor": "none",
    "alpha": HALO_OPACITY,
}


class PrintMap:
    """A map that fills its frame and shows all of `shapes`, with north up."""

    def __init__(
        self, frame: MapFrame, brief: Brief, shapes: Sequence[Any], _: Language = ENGLISH
    ) -> None:
        self.frame, self.brief, self.language, self.legend = frame, brief, _, list[Any]()
        west, south, east, north = shapely.total_bounds(shapes)
        low, high = self.flat(np.array([(west, south), (east, north)]))
        self.size_pt = frame.size_pt
        self.metres_per_pt = float((np.maximum(high - low, 500) / (self.size_pt - 70)).max())
        half = self.size_pt * self.metres_per_pt / 2
        self.low, self.high = (low + high) / 2 - half, (low + high) / 2 + half
        frame.show(self.low, self.high)
        border = Rectangle(
            (0, 0),
            1,
            1,
            fill=False,
            edgecolor=ROAD,
            linewidth=0.8,
            zorder=2.5,
            transform=frame.shares,
        )
        frame.add(border, clipped=False)
        self.taken: list[Any] = []
        streets = brief.streets
        self._visible = streets.pieces_in(shapely.box(*self.low, *self.high))
        self._kind = streets.roads.road_class[streets.stretch]
        self._ground()
        if not brief.zone.is_empty:
            self.area(brief.zone, zorder=1, **HAZARD)
            self.legend.append(Patch(label=_("Hazard zone"), **HAZARD))
        thinning = min(1.0, 12 / self.metres_per_pt) ** 0.5
        for kind in np.unique(self._kind[self._visible]):
            lines = streets.flat_lines[self._visible[self._kind[self._visible] == kind]]
            self.lines(lines, ROAD, ROAD_WIDTHS[kind] * thinning, zorder=3)
        self._closures()
        self._contours()

    def _ground(self) -> None:
        frame = shapely.box(*self.low, *self.high)
        for kind, lines in self.brief.ground.items():
            near = lines[shapely.intersects(shapely.envelope(lines), frame)]
            if not len(near) or (kind == "building" and self.metres_per_pt > BUILDINGS_UP_TO):
                continue
            if kind in ("river", "railway"):
                dashes = (0, (4, 2)) if kind == "railway" else "solid"
                self.lines(near, GROUND_COLOURS[kind], 0.6, zorder=0.6, linestyle=dashes)
            else:
                style: dict[str, Any] = {"facecolor": GROUND_COLOURS[kind], "linewidth": 0}
                self.frame.add(PathPatch(self._path(near), zorder=0.5, **style))

    def _lettering(self, zorder: float) -> Lettering:
        self.frame.add(lettering := Lettering(zorder, halo=True), clipped=False)
        return lettering

    def _districts(self) -> None:
        ground, frame = self.brief.streets.roads.ground, shapely.box(*self.low, *self.high)
        rows = zip(ground.districts.tolist(), ground.district_names, strict=True) if ground else ()
        names = self._lettering(7.8)
        for (lon, lat, rank), name in sorted(rows, key=lambda row: row[0][2]):
            size, (x, y) = 9.5 - 1.2 * rank, self.flat(np.array([lon, lat]))
            wide, tall = np.array([text_width(name, size) * 0.55, size * 0.7]) * self.metres_per_pt
            room = shapely.box(x - wide, y - tall, x + wide, y + tall)
            if frame.contains(room) and not shapely.intersects(room, self.taken).any():
                names.add(Line(name, x, y, size, QUIET, style="italic", ha="center"))
                self.taken.append(room)

    def _closures(self) -> None:
        _ = self.language
        closed = [(e.lon, e.lat) for e in self.brief.result.scenario.road_edits if e.closed]
        points = self.flat(np.array(closed).reshape(-1, 2))
        points = points[((points > self.low) & (points < self.high)).all(axis=1)]
        if len(points):
            style: dict[str, Any] = {"marker": "x", "markersize": 8, "markeredgewidth": 2.5}
            style |= {"color": RED, "linestyle": "none"}
            self.frame.plot(points, zorder=8, **style)
            self.legend.append(Line2D([], [], label=_("Closed road"), **style))

    def _contours(self) -> None:
        _, frame, shown = self.language, shapely.box(*self.low, *self.high), False
        for contour in arrival_contours(self.brief.result.scenario.timed_hazards):
            lines = shapely.get_parts(
                shapely.intersection(shapely.transform(contour.lines, self.flat), frame)
            )
            if len(lines := lines[shapely.length(lines) > 0]):
                self.lines(lines, CONTOUR, 0.8, zorder=3.6)
                middle = max(lines, key=shapely.length).interpolate(0.5, normalized=True)
                shown = True
                text = _.time_left(contour.minute)
                style: dict[str, Any] = {
                    "size": 7,
                    "color": CONTOUR,
                    "bbox": _HALO,
                    "weight": "bold",
                }
                self.frame.text(
                    middle.x, middle.y, text, ha="center", va="center", zorder=7.5, **style
                )
                self.taken.append(middle.buffer(14 * self.metres_per_pt, 2))
        if shown:
            label = _("Hazard arrives, after the first order")
            self.legend.append(Line2D([], [], color=CONTOUR, linewidth=0.8, label=label))

    def flat(self, lonlat: Floats) -> Floats:
        return to_metres(np.asarray(lonlat, dtype=np.float64), self.brief.streets.latitude)

    def _path(self, lines: Any) -> Path:
        points = shapely.get_coordinates(lines)
        codes = np.full(len(points), Path.LINETO)
        codes[offsets(shapely.get_num_points(lines))[:-1]] = Path.MOVETO
        return Path(points, codes)

    def lines(self, lines: Any, colour: str, width: float, **style: Any) -> None:
        style = {"capstyle": "round", "joinstyle": "round", **style}
        self.frame.add(
            PathPatch(self._path(lines), fill=False, edgecolor=colour, linewidth=width, **style)
        )

    def area(self, shape: Any, **style: Any) -> None:
        polygons = shapely.get_parts(shapely.orient_polygons(shapely.transform(shape, self.flat)))
        self.frame.add(PathPatch(self._path(shapely.get_rings(polygons)), **style))

    def flows(self, routes: Iterable[Route], widest_vehicles: float) -> Ints:
        """Routes as wide as their flow. Returns the pieces in use, the busiest first."""
        graph, pieces = self.brief.case.graph, len(self.brief.streets.stretch)
        flows: dict[int, Floats] = {}
        for route in routes:
            flows.setdefault(route.shelter.id, np.zeros(pieces))[graph.piece[route.links]] += (
                route.vehicles
            )
        for shelter, flow in flows.items():
            width = np.where(
                flow > 0, 0.7 + np.round(np.minimum(flow / widest_vehicles, 1.5) * 12) / 3, 0
            )
            for each in np.unique(width[width > 0]):
                lines = self.brief.streets.flat_lines[width == each]
                self.lines(lines, self.brief.colours[shelter], each, zorder=5 - each / 100)
        if flows:
            label = "Route, as wide as its traffic"
            self.legend.append(Line2D([], [], color=QUIET, linewidth=2.5, label=label))
        total = sum(flows.values(), np.zeros(pieces))
        return np.argsort(-total, kind="stable")[: np.count_nonzero(total)]

    def route(self, route: Route, label: str, dashed: bool) -> None:
        line = shapely.transform(self.brief.line(route), self.flat)
        colour = self.brief.colours[route.shelter.id]
        self.taken.append(line.buffer(2 * self.metres_per_pt, 1))
        dashes: Any = (0, (1.5, 1.5)) if dashed else "solid"
        self.lines([line], INK, 4.4, zorder=5)
        self.lines([line], "white", 3.0, zorder=5)
        self.lines([line], colour, 3.0, zorder=5, linestyle=dashes, capstyle="butt")
        for share in (0.3, 0.7) if line.length > 60 * self.metres_per_pt else ():
            self.arrow(line, share * line.length, 11)
        self.legend.append(Line2D([], [], color=colour, linewidth=3, linestyle=dashes, label=label))

    def arrow(self, flat_line: Any, metres: float, size: float) -> None:
        start, end = (
            flat_line.interpolate(max(metres + d * self.metres_per_pt, 0)).coords[0]
            for d in (-3, 3)
        )
        turn = math.atan2(end[1] - start[1], end[0] - start[0])
        head = Path(ARROW_HEAD).transformed(Affine2D().rotate(turn))
        style: dict[str, Any] = {"color": INK, "markeredgecolor": "white", "markeredgewidth": 0.7}
        self.frame.plot(np.add(start, end) / 2, marker=head, markersize=size, zorder=6, **style)

    def ways(self, links: Ints, label: str) -> None:
        lines = self.brief.streets.flat_lines[np.unique(self.brief.case.graph.piece[links])]
        if len(lines):
            self.lines(lines, INK, 1.8, zorder=5)
            self.legend.append(Line2D([], [], color=INK, linewidth=1.8, label=label))

    def stop(self, lonlat: Floats, sign: str) -> None:
        box = {"boxstyle": "circle,pad=0.2", "facecolor": "#FFDD57", "linewidth": 0.6}
        x, y = self.flat(lonlat)
        self.frame.text(x, y, sign, size=6.5, ha="center", va="center", bbox=box, zorder=8)
        self.taken.append(shapely.Point(x, y).buffer(7 * self.metres_per_pt, 2))

    def communities(
        self,
        communities: Sequence[Community],
        marker: str,
        colour: str,
        label: str,
        size: float = 4.5,
    ) -> None:
        style: dict[str, Any] = {
            "marker": marker,
            "markersize": size,
            "linestyle": "none",
            "color": colour,
        }
        style |= {"markeredgecolor": INK, "markeredgewidth": 0.5}
        points = self.flat(np.array([(c.lon, c.lat) for c in communities]).reshape(-1, 2))
        self.frame.plot(points, zorder=7, **style)
        self.taken += [shapely.Point(p).buffer(size / 2 * self.metres_per_pt, 2) for p in points]
        self.legend.append(Line2D([], [], label=label, **style))

    def shelter(self, shelter: Shelter, size: float = 10) -> None:
        x, y = self.flat(np.array(self.brief.place_of(shelter)))
        box = {"boxstyle": "round,pad=0.3", "facecolor": "white", "linewidth": 2.2}
        box["edgecolor"] = self.brief.colours[shelter.id]
        self.frame.text(
            x,
            y,
            shelter.label,
            size=size,
            weight="bold",
            ha="center",
            va="center",
            bbox=box,
            zorder=9,
        )
        self.taken.append(shapely.Point(x, y).buffer(1.2 * size * self.metres_per_pt, 2))

    def finish(self, first_pieces: Ints, legend_columns: int = 3, legend_size: float = 8) -> None:
        """Street names, those of `first_pieces` first; scale bar, north arrow and legend."""
        frame, width, _ = self.frame, self.size_pt[0], self.language
        most, units = 0.22 * width * self.metres_per_pt, self.brief.result.scenario.units
        is_long = most > words.LONG_UNITS[units][1]
        name, size = (words.LONG_UNITS if is_long else words.SHORT_UNITS)[units]
        power = 10 ** math.floor(math.log10(most / size))
        metres = size * max(
            step * power for step in (1, 2, 5) if step * power * size <= most * 1.001
        )
        x, y = self.low + 12 * self.metres_per_pt
        frame.plot(
            [(x, y), (x + metres, y)], color=INK, linewidth=2.5, solid_capstyle="butt", zorder=10
        )
        frame.text(
            x,
            y + 4 * self.metres_per_pt,
            _.length(f"{metres / size:,.0f}", SYMBOLS[name]),
            size=8,
            va="bottom",
            bbox=_HALO,
            zorder=10,
        )
        self._north()
        self.taken += [
            shapely.box(*self.low, x + metres, y + 18 * self.metres_per_pt),
            shapely.box(*(self.high - np.array([30, 45]) * self.metres_per_pt), *self.high),
        ]
        labels = [handle.get_label() for handle in self.legend]
        legend = Legend(
            frame.page, self.legend, labels, ncols=legend_columns, loc="upper left",
            bbox_to_anchor=(0, 0), bbox_transform=frame.shares,
            frameon=False, fontsize=legend_size, borderaxespad=0.3,
        )  # fmt: skip
        frame.add(legend, clipped=False)
        self._districts()
        lengths = self.brief.streets.length_m[self._visible]
        others = self._visible[np.lexsort((-lengths, self._kind[self._visible]))]
        count = round(self.size_pt.prod() / POINTS_A_NAME)
        self._names(np.concatenate((first_pieces[: 20 * count], others[: 30 * count])), count)

    def _north(self) -> None:
        _, foot = self.language, self.high - np.array([16, 40]) * self.metres_per_pt
        arrow = Polygon(
            foot + NORTH_ARROW * self.metres_per_pt,
            color=INK,
            linewidth=1.5,
            joinstyle="round",
            zorder=10,
        )
        self.frame.add(arrow)
        self.frame.add(lettering := Lettering(10), clipped=False)
        # Translators: For north, at the arrow on a map.
        lettering.add(Line(_("N"), foot[0], foot[1], 10, weight="bold", ha="center"))

    def _names(self, pieces: Ints, most: int) -> None:
        """Beside the first of its pieces that has room. No name is tried more than four times."""
        streets, tries, tried = self.brief.streets, Counter[str](), dict[int, str]()
        for at, piece in enumerate(pieces.tolist()):
            if (name := streets.name(piece)) and tries[name] < 4:
                tries[name] += 1
                tried[at] = name
        lines = streets.flat_lines[pieces[list(tried)].astype(np.int64)]
        start, end = (shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1))
        angles = (np.arctan2(*(end - start).T[::-1]) + np.pi / 2) % np.pi - np.pi / 2
        along = np.column_stack((np.cos(angles), np.sin(angles))) * self.metres_per_pt
        middles = (start + end) / 2 + 8 * along[:, ::-1] * (-1, 1)
        half = np.c_[[text_width(name, NAME_POINTS) * 0.53 for name in tried.values()]] * along
        spines = shapely.linestrings(np.stack((middles - half, middles + half), axis=1))
        rooms = shapely.buffer(spines, 4 * self.metres_per_pt, quad_segs=1)
        free = shapely.contains(shapely.box(*self.low, *self.high), rooms)
        index = shapely.STRtree(rooms)
        free[index.query(self.taken, "intersects")[1]] = False
        lettering, placed = self._lettering(8), set[str]()
        for at, name in enumerate(tried.values()):
            if free[at] and name not in placed:
                (x, y), degrees = middles[at], math.degrees(angles[at])
                lettering.add(Line(name, x, y, NAME_POINTS, ha="center", degrees=degrees))
                free[index.query(rooms[at], "intersects")] = False
                placed.add(name)
                if len(placed) >= most:
                    return
