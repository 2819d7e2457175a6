"""A raster of heights, for the slopes that walkers meet."""

from pathlib import Path

import numpy as np

from evaccore.errors import InputError
from evaccore.scenario.grids import Elevation
from evaccore.sources.kinds import refuse_other_kinds
from evaccore.sources.layers import options_of
from evaccore.sources.limits import read_bytes
from evaccore.sources.raster_files import least_of, opened, raster_sources
from evaccore.sources.raster_windows import kept_transform, raster_crs, window_around
from evaccore.sources.sheet import Bounds, Reading, ReadOptions, Sheet

# No ground is lower or higher, in metres or in feet. Such cells are no data.
LOWEST, HIGHEST, FOOT_M = -500, 30_000, 0.3048


def read_elevation(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[Elevation]:
    """A GeoTIFF or ESRI ASCII grid. With `area`, the roads' bounds, only the part around it."""
    path, given = Path(path), options_of(options)
    if len(sources := raster_sources(path)) != 1:
        refuse_other_kinds(read_bytes(path), path.name)
        raise InputError(
            f"{path.name} is not one raster of heights. Use a GeoTIFF or an ESRI ASCII grid."
        )
    sheet = Sheet.for_raster(path.name, given)
    with opened(sources[0]) as dataset:
        if dataset.count > 1:
            raise InputError(
                f"{path.name} has {dataset.count} bands, like a picture. Use one of heights."
            )
        crs = raster_crs(sheet, dataset, given.crs or dataset.crs or sources[0].prj, area)
        window = window_around(sheet, dataset, crs, area, "the ground is taken to be level")
        heights = least_of(
            dataset, window, path.name, lambda v: np.where((v > LOWEST) & (v < HIGHEST), v, np.inf)
        )
        transform, stated = kept_transform(dataset.transform, window), dataset.units[0] or ""
    if not len(known := heights[np.isfinite(heights)]):
        raise InputError(f"{path.name} has no heights around the roads. Check the file.")
    unit = given.height_unit or (
        "feet" if stated.lower() in ("ft", "feet", "foot", "us survey foot") else "metres"
    )
    if not (given.height_unit or stated):
        sheet.notes.append(
            f"Heights from {known.min():,.0f} to {known.max():,.0f} were read as metres. If they "
            "are feet, set the reading option 'height_unit' to feet."
        )
    grid = Elevation.of(heights * (FOOT_M if unit == "feet" else 1), crs.to_wkt(), transform)
    settled = ReadOptions().replace(**sheet.used | {"height_unit": unit})
    return Reading(grid, len(known), area, (), tuple(sheet.notes), settled)
