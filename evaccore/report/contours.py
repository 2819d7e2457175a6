"""A moving hazard for maps: lines of equal arrival time, and a picture of its minutes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Floats, Shapes
from evaccore.network.reach import reached_minutes
from evaccore.scenario.hazards import Hazard

CELLS, USUAL_CONTOURS = 240, 6
STEPS_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720, 1440, 2880)
# A line is left out if it is shorter than this many cells.
LEAST_CELLS = 8


@dataclass(frozen=True)
class Contour:
    minute: float
    lines: Any

    @property
    def label_at(self) -> tuple[float, float]:
        """The middle of its longest line."""
        lon, lat = max(self.lines, key=shapely.length).interpolate(0.5, normalized=True).coords[0]
        return lon, lat


@lru_cache(maxsize=4)
def arrival_picture(hazards: tuple[Hazard, ...]) -> tuple[Floats, Floats, Floats]:
    """The longitudes and latitudes of the cells' middles, and their minutes from the south up."""
    parts = shapely.get_parts([hazard.shape for hazard in hazards])
    # Of zones across the 180th meridian, the larger side is drawn.
    apart = shapely.get_x(shapely.centroid(parts)) - max(parts, key=shapely.area).centroid.x
    west, south, east, north = shapely.total_bounds(parts[np.abs(apart) < 180])
    middles = (np.arange(CELLS) + 0.5) / CELLS
    lon, lat = west + middles * (east - west), south + middles * (north - south)
    places = np.column_stack([each.ravel() for each in np.meshgrid(lon, lat)])
    return lon, lat, reached_minutes(hazards, places).reshape(CELLS, CELLS)


@lru_cache(maxsize=4)
def arrival_contours(hazards: tuple[Hazard, ...]) -> tuple[Contour, ...]:
    """A zone that is reached all at once has its outline for a contour."""
    from contourpy import contour_generator

    spreading = tuple(each for each in hazards if each.front or each.grid)
    found = [
        Contour(each.arrives_after_minutes, _outline(each))
        for each in hazards
        if each.arrives_after_minutes is not None and each not in spreading
    ]
    if not spreading or np.isinf((picture := arrival_picture(spreading))[2]).all():
        return tuple(found)
    lon, lat, minutes = picture
    first, last = minutes.min(), minutes[np.isfinite(minutes)].max()
    step = next(
        each
        for each in STEPS_MINUTES
        if each * USUAL_CONTOURS >= last - first or each == STEPS_MINUTES[-1]
    )
    tracer = contour_generator(lon, lat, np.ma.masked_invalid(minutes))
    for level in np.arange(step * (first // step + 1), last, step).tolist():
        lines = [np.asarray(each) for each in tracer.lines(level + 1e-3)]
        if kept := [shapely.LineString(line) for line in lines if len(line) >= LEAST_CELLS]:
            found.append(Contour(level, shapely.simplify(kept, (lat[1] - lat[0]) / 4)))
    whole = [Contour(float(first), _outline(each)) for each in spreading]
    return tuple(found or whole)


def _outline(hazard: Hazard) -> Shapes:
    """Without the cut that a zone has at the 180th meridian."""
    outline = hazard.shape.boundary
    if outline.bounds[2] - outline.bounds[0] == 360:
        outline -= shapely.MultiLineString([[(x, -90), (x, 90)] for x in (-180, 180)])
    return np.asarray(shapely.get_parts(outline))
