"""Roads from a town's own centre lines. They go the way of OpenStreetMap's, as ways with tags."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from evaccore.common.names import counted
from evaccore.errors import InputError
from evaccore.scenario.roads import Roads
from evaccore.sources import street_columns
from evaccore.sources.layers import LINES, finished, is_mostly, open_with
from evaccore.sources.osm_extract import FIRST_MADE_UP_ID, Extract, require_few_points
from evaccore.sources.osm_graph import roads_from_extract
from evaccore.sources.osm_tags import HIGHWAYS
from evaccore.sources.placing import place
from evaccore.sources.sheet import Reading, Sheet
from evaccore.sources.street_joins import Drawing, Line
from evaccore.sources.street_words import BACKWARD, BOTH, CLOSED, COMPASS

USUAL_JOIN_M = 1.0
_BY_SIDE = ("lanes", "maxspeed")
ROAD_FORMATS = (
    "an OpenStreetMap file, a GIS layer of street centre lines, a GMNS network, GraphML saved by "
    "osmnx, or a TNTP network"
)


def read_centre_lines(path: Path, options: dict[str, str]) -> Reading[Roads]:
    given, sheet = open_with(path, options, lambda sheet: is_mostly(sheet, LINES))
    if sheet.shapes is not None or any(
        re.match("(?i)(multi)?linestring", str(cell)) for row in sheet.rows[:50] for cell in row
    ):
        place(sheet, given, None)
    if not sheet.rows or sheet.shapes is None or not is_mostly(sheet, LINES):
        what = "a table" if sheet.shapes is None else "a layer"
        raise InputError(
            f"{sheet.name} is {what} with no lines, not a road network. Use {ROAD_FORMATS}."
        )
    others = np.flatnonzero(shapely.get_dimensions(sheet.shapes) != LINES).tolist()
    sheet.drop(dict.fromkeys(others, "is not a line"))
    size = int(shapely.get_num_coordinates(sheet.shapes).sum())
    require_few_points(size, size, sheet.name)

    ways, drawing = street_columns.directions(sheet, given), Drawing()
    more = (
        street_columns.lanes(sheet, given, ways),
        street_columns.speeds(sheet, given, ways),
        street_columns.off_ground(sheet),
    )
    for row, shape, way, kind, name, levels, *stated in zip(
        sheet.numbers, sheet.shapes, ways, street_columns.classes(sheet, given),
        street_columns.names(sheet, given), street_columns.end_levels(sheet), *more, strict=True,
    ):  # fmt: skip
        tags = {"highway": kind, "name": name, "oneway": "no" if way == BOTH else "yes"}
        tags |= {key: value for each in stated for key, value in each.items()}
        for part in shapely.get_parts(shape) if kind != "none" and way != CLOSED else ():
            if len(points := shapely.get_coordinates(part)) > 1:
                against = np.dot(points[-1] - points[0], COMPASS.get(way, (0, 0))) < 0
                step = -1 if way == BACKWARD or against else 1
                drawing.add(row, dict(tags), points[::step], levels[::step])
    metres = USUAL_JOIN_M if given.join is None else given.join
    if drawing.lines and (joined := drawing.close_gaps(metres)):
        sheet.notes.append(
            f"Lines were joined across {counted(joined, 'gap')} of up to {metres:g} m."
        )
    return roads_of(sheet, drawing, Extract(), {})


def roads_of(
    sheet: Sheet, drawing: Drawing, extract: Extract, ids: Mapping[int, int]
) -> Reading[Roads]:
    """`ids` are the source's own, of some points. Way n of the extract is the drawing's line n."""
    extract.has_rules = False
    for at, lonlat in enumerate(drawing.points.tolist()):
        extract.points[ids.get(at, FIRST_MADE_UP_ID + at)] = (lonlat[0], lonlat[1])
    for at, line in enumerate(drawing.lines):
        extract.ways[at] = (line.tags, [ids.get(n, FIRST_MADE_UP_ID + n) for n in line.nodes])
        if line.lengthened > 1:
            extract.lengthened[at] = line.lengthened
    for at in _twins(drawing.lines):
        del extract.ways[at]
    roads, notes = roads_from_extract(extract, sheet.name)
    streets = [
        drawing.lines[at] for at, (tags, _) in extract.ways.items() if tags["highway"] in HIGHWAYS
    ]
    sheet.notes += [*drawing.gaps(streets), *notes]
    from_osm = any(re.fullmatch("osm_?id|highway|fclass", c.lower()) for c in sheet.columns)
    roads = replace(
        roads,
        credit=roads.credit if from_osm else f"Roads: {sheet.name}",
        footways=roads.footways if len(streets) < len(extract.ways) else None,
    )
    return replace(finished(roads, sheet, "road"), count=roads.link_count, bounds=roads.bounds)


def _twins(lines: list[Line]) -> list[int]:
    """Those that repeat another line. Two opposite one-way lines become one that is two-way."""
    first: dict[tuple[int, ...], Line] = {}
    spare = []
    for at, line in enumerate(lines):
        key = (line.tags["highway"] in HIGHWAYS, *min(line.nodes, line.nodes[::-1]))
        if (kept := first.setdefault(key, line)) is line:
            continue
        spare.append(at)
        if kept.tags["oneway"] == "yes" and (
            kept.nodes != line.nodes or line.tags["oneway"] == "no"
        ):
            back = {} if line.tags["oneway"] == "no" else line.tags
            sides = (("forward", kept.tags), ("backward", back))
            each_way = {f"{k}:{side}": own[k] for side, own in sides for k in _BY_SIDE if k in own}
            shared = {k: value for k, value in kept.tags.items() if k not in _BY_SIDE}
            kept.tags.clear()
            kept.tags.update(shared | each_way | {"oneway": "no"})
    return spare
