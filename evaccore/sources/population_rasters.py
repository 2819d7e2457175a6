"""People from a raster, such as WorldPop's or GHS-POP's. Each cell becomes an area with a count."""

import math
import re
from typing import Any

import numpy as np
import pyproj
import shapely

from evaccore.common.arrays import Floats, Shapes
from evaccore.errors import AmbiguousInputError, InputError
from evaccore.scenario.hazards import enclosed_area
from evaccore.scenario.population import Population
from evaccore.sources.arrival_times import words_of
from evaccore.sources.placing import to_lonlat
from evaccore.sources.raster_files import Source, coarseness, merged, opened
from evaccore.sources.raster_windows import kept_transform, raster_crs, window_around
from evaccore.sources.sheet import Bounds, Reading, ReadOptions, Sheet

MOST_CELLS_KEPT = 250_000
# No district on Earth has a fifth as many, so such cells are a mark for no data, or not people.
MOST_PER_KM2, LEAST_SUSPECT = 1_000_000, 200
_DENSITY = r"\b(pd|popd|km ?2|(sq|per) ?km)\b|dens|dichte|密度"
_OTHER_AREAS = r"\b(ha|pph|hectare|acre|(sq ?)?mi(le)?)s?\b"
_PEOPLE = r"pop|\bppp\b|poblac|einwohner|bevoelk|landscan|hrsl|people|人口"


def read_cells(
    name: str, sources: list[Source], given: ReadOptions, area: Bounds | None
) -> Reading[Population]:
    if len(sources) > 1:
        raise InputError(f"{name} holds {len(sources)} rasters. Give the one of all the people.")
    (source,), unit = sources, given.unit or "people"
    sheet = Sheet.for_raster(name, given)
    with opened(source) as dataset:
        if dataset.count > 1:
            raise InputError(
                f"{name} has {dataset.count} bands, like a picture. Use one band of {unit}."
            )
        hint = words_of(f"{source.name} {dataset.units[0] or ''} {dataset.descriptions[0] or ''}")
        kind = _kind(name, given, hint)
        crs = raster_crs(sheet, dataset, given.crs or dataset.crs or source.prj, area)
        window = window_around(sheet, dataset, crs, area, "nobody is counted")
        factor = coarseness(window, MOST_CELLS_KEPT)
        cells = merged(dataset, window, name, _amounts, np.add, factor)
        transform = kept_transform(dataset.transform, window, factor)
        whole = (window.width, window.height) == (dataset.width, dataset.height)
    rows, columns = np.nonzero(cells)
    if not len(rows):
        raise InputError(f"{name} counts nobody around the roads. Check that it is the right file.")
    shapes, km2 = _outlines(transform, crs, rows, columns, name)
    counts = cells[rows, columns] * (km2 / factor**2 if kind == "density" else 1)
    if (counts > np.maximum(MOST_PER_KM2 * km2, LEAST_SUSPECT)).any():
        raise AmbiguousInputError(
            f"{name} has cells with more than {MOST_PER_KM2:,} {unit} to a km². If its values are "
            "for each km², set the reading option 'kind' to density. Else set its no-data value "
            "in a GIS.",
            "kind",
        )
    population = Population(shapes, counts, unit)
    each = "in each cell" if kind == "count" else "to a km²"
    sheet.notes.append(
        f"{name} was read as {unit} {each}: {counts.sum():,.0f}"
        f"{' in all' if whole else ' around the roads'}, in cells of about "
        f"{1000 * math.sqrt(np.median(km2)):,.0f} m. Check that against a census, and if it is "
        "far out, the reading option 'kind'."
    )
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    settled = ReadOptions().replace(**sheet.used | {"kind": kind, "unit": unit})
    return Reading(
        population, len(counts), (west, south, east, north), (), tuple(sheet.notes), settled
    )


def _kind(name: str, given: ReadOptions, hint: str) -> str:
    named = "density" if re.search(_DENSITY, hint) else "count" * bool(re.search(_PEOPLE, hint))
    if not given.kind and re.search(_OTHER_AREAS, hint):
        raise AmbiguousInputError(
            f"{name} seems to be a density, and not to a km². Convert it in a GIS, and set the "
            "reading option 'kind' to density, or to count.",
            "kind",
        )
    if (kind := given.kind or named) not in ("count", "density"):
        raise AmbiguousInputError(
            f"{name} does not say what its cells hold. Set the reading option 'kind' to count, "
            "for the people in each, or to density, for people to a km².",
            "kind",
        )
    return kind


def _amounts(cells: Floats) -> Floats:
    """Values below zero, and the largest that a number can hold, stand for no data."""
    return np.where((cells > 0) & (cells < 1e30), cells, 0).astype(np.float64)


def _outlines(
    transform: Any, crs: Any, rows: Any, columns: Any, name: str
) -> tuple[Shapes, Floats]:
    """In longitude and latitude, and their areas in km²."""
    x, y = transform * (columns[:, None] + (0, 1, 1, 0), rows[:, None] + (0, 0, 1, 1))
    corners = to_lonlat(crs)(np.column_stack((x.ravel(), y.ravel()))).reshape(-1, 4, 2)
    if not (np.abs(corners) <= (180.001, 90.001)).all():
        raise InputError(f"{name} reaches off the globe. Check the reading option 'crs'.")
    shapes = shapely.polygons(corners)
    for at in np.flatnonzero(np.ptp(corners[:, :, 0], axis=1) > 180):
        shapes[at] = enclosed_area(shapes[at])
    equal_area = pyproj.Transformer.from_crs(4326, 6933, always_xy=True).transform
    return shapes, shapely.area(shapely.transform(shapes, equal_area, interleaved=False)) / 1e6
