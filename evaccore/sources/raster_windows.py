"""Where a raster lies, and the part of it that is around the roads."""

import math
from typing import Any

import numpy as np
import pyproj
from rasterio import Affine
from rasterio.windows import Window

from evaccore.common.crs import safe_crs
from evaccore.errors import InputError
from evaccore.sources.placing import infer_crs
from evaccore.sources.raster_files import coarseness
from evaccore.sources.sheet import Bounds, Sheet

# A raster is read this far beyond the roads: about 2 km.
MARGIN_DEGREES = 0.02


def raster_crs(sheet: Sheet, dataset: Any, stated: Any, area: Bounds | None) -> Any:
    if dataset.transform.is_identity or not dataset.transform.determinant:
        raise InputError(
            f"{sheet.name} does not say where it lies. Export it as a GeoTIFF from a GIS."
        )
    if stated:
        return safe_crs(stated if isinstance(stated, str) else stated.to_wkt())
    west, south, east, north = dataset.bounds
    if (
        max(abs(west), abs(east)) <= 180
        and max(abs(south), abs(north)) <= 90
        and dataset.res[0] < 0.1
    ):
        sheet.notes.append(f"{sheet.name} names no coordinate system, and was read as degrees.")
        return safe_crs("EPSG:4326")
    return infer_crs(sheet, np.array([[(west + east) / 2, (south + north) / 2]]), area)


def window_around(sheet: Sheet, dataset: Any, crs: Any, area: Bounds | None, beyond: str) -> Any:
    """`beyond` says what holds where the raster ends too soon."""
    if area is None:
        return Window(0, 0, dataset.width, dataset.height)
    wider = np.add(area, np.array([-1, -1, 1, 1]) * MARGIN_DEGREES)
    lon, lat = np.meshgrid(np.linspace(wider[0], wider[2], 9), np.linspace(wider[1], wider[3], 9))
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(
        lon.ravel(), lat.ravel()
    )
    with np.errstate(invalid="ignore"):
        column, row = np.nan_to_num(~dataset.transform * (x, y), nan=-1.0)
    left, right = math.floor(max(column.min(), 0)), math.ceil(min(column.max(), dataset.width))
    top, bottom = math.floor(max(row.min(), 0)), math.ceil(min(row.max(), dataset.height))
    if left >= right or top >= bottom:
        raise InputError(
            f"{sheet.name} lies outside the area of the roads. Load that area first, or check the "
            "reading option 'crs'."
        )
    if (
        column.min() < -0.1 * np.ptp(column)
        or column.max() > dataset.width + 0.1 * np.ptp(column)
        or row.min() < -0.1 * np.ptp(row)
        or row.max() > dataset.height + 0.1 * np.ptp(row)
    ):
        sheet.notes.append(f"The raster may not cover all the roads. Beyond its edge, {beyond}.")
    return Window(left, top, right - left, bottom - top)


def kept_transform(transform: Any, window: Any, factor: int | None = None) -> Any:
    """Of the cells that `least_of` gives, or `merged` with this factor."""
    return (
        transform
        * Affine.translation(window.col_off, window.row_off)
        * Affine.scale(factor or coarseness(window))
    )
