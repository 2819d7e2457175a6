"""Shapes across the 180th meridian. They are kept cut in two there, as GeoJSON has them."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate


def joined_up(shape: Any) -> Any:
    """A shape whose outline leaps from 179 to -179, with longitudes that run on to 181."""
    west, _, east, _ = shape.bounds
    if not 180 < east - west <= 360:
        return shape
    parts = shapely.get_parts(shape)
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    leaps = (np.abs(np.diff(shapely.get_coordinates(line)[:, 0])) for line in lines)
    if not any(((each > 180) & (each < 360)).any() for each in leaps):
        return shape
    return shapely.transform(shape, lambda xy: xy + np.outer(xy[:, 0] < 0, (360, 0)))


def cut_at_meridian(area: Any) -> Any:
    """A valid area that runs past 180 degrees east or west, with all its parts on the globe."""
    west, south, east, north = area.bounds
    if not (-360 <= west < -180 < east or west < 180 < east <= 360):
        return area
    globe = shapely.box(-180, south - 1, 180, north + 1)
    parts = shapely.get_parts([translate(area, turn) & globe for turn in (-360, 0, 360)])
    return shapely.union_all(parts[shapely.area(parts) > 0])


def around(area: Any, lon: float) -> Any:
    """An area that was cut there as one piece again, on the side of this longitude."""
    if area.is_empty or area.bounds[2] - area.bounds[0] <= 180:
        return area
    parts = shapely.get_parts(area)
    return shapely.union_all(
        [translate(part, 360 * round((lon - part.centroid.x) / 360)) for part in parts]
    )
