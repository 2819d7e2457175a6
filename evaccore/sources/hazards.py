"""Hazard zones from any GIS file, table or raster, with the times at which they are reached."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Floats
from evaccore.scenario.hazards import Hazard
from evaccore.sources.arrival_times import row_minutes
from evaccore.sources.layers import (
    AREAS,
    POINTS,
    finished,
    is_mostly,
    keep_areas,
    names_of,
    open_with,
    options_of,
)
from evaccore.sources.placing import place
from evaccore.sources.raster_files import raster_sources
from evaccore.sources.sheet import Bounds, Reading, Sheet

# Up to this many shapes with times stay zones of their own, unless each holds the one before.
MOST_TIMED_ZONES = 20


def read_hazards(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[tuple[Hazard, ...]]:
    """Polygons as zones, and rasters or timed shapes as a hazard that moves.

    `area` is the roads' bounds, if known. Of a raster, only the part around it is read.
    """
    if sources := raster_sources(Path(path)):
        from evaccore.sources.hazard_rasters import read_rasters

        return read_rasters(Path(path), sources, options_of(options), area)
    given, sheet = open_with(path, options, lambda sheet: is_mostly(sheet, AREAS))
    place(sheet, given, area)
    assert sheet.shapes is not None
    if rings := [at for at, shape in enumerate(sheet.shapes) if _is_outline(shape)]:
        for at in rings:
            sheet.shapes[at] = shapely.Polygon(sheet.shapes[at].coords)
        sheet.notes.append(f"{len(rings)} closed lines were read as the outlines of zones.")
    points = bool(sheet.rows and is_mostly(sheet, POINTS))
    if not points:
        keep_areas(sheet, keep_points=False)
    minutes = row_minutes(sheet, given, needed=points)
    if minutes is None or not sheet.rows:
        keep_areas(sheet, keep_points=False)
        names = zip(names_of(sheet, given, "Zone"), sheet.shapes, strict=True)
        return finished(tuple(Hazard(name=n, shape=shape) for n, shape in names), sheet, "zone")
    if points or _are_perimeters(sheet, minutes):
        from evaccore.sources.hazard_grids import from_perimeters, from_points

        one = (from_points if points else from_perimeters)(Path(path).stem, sheet, minutes)
        return finished((one,), sheet, "zone")
    rows = zip(names_of(sheet, given, "Zone"), sheet.shapes, minutes.tolist(), strict=True)
    hazards = tuple(
        Hazard(name=name, shape=shape, arrives_after_minutes=None if np.isinf(minute) else minute)
        for name, shape, minute in rows
    )
    return finished(hazards, sheet, "zone")


def _is_outline(shape: Any) -> bool:
    return bool(shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3)


def _are_perimeters(sheet: Sheet, minutes: Floats) -> bool:
    if np.isinf(minutes).any():
        return False
    shapes = np.array(sheet.shapes, dtype=object)[np.argsort(minutes, kind="stable")]
    if len(shapes) > MOST_TIMED_ZONES:
        return True
    nested = (a.intersection(b).area > 0.9 * a.area for a, b in itertools.pairwise(shapes))
    return len(shapes) > 2 and all(nested)
