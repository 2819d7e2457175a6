"""Tells a GeoTIFF or an ESRI ASCII grid by its content, and reads a window of it.

GDAL is given one named driver and no look at the folder, and overviews are never read. So a file
cannot lead it to another file or to a URL, as a VRT or a sidecar could.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.errors import InputError
from evaccore.scenario.grids import MOST_KEPT_CELLS
from evaccore.sources.limits import MB, ZIP_DAMAGE, open_zip, read_bytes

MOST_CELLS, CELLS_AT_ONCE, MOST_BLOCK_CELLS = 400_000_000, 8_000_000, 120_000_000
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ALONE = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_CACHEMAX": 128 * MB,
}


@dataclass(frozen=True)
class Source:
    name: str
    driver: str
    content: Path | Callable[[], bytes]
    prj: str | None


def _driver(start: bytes) -> str | None:
    if start.startswith(_TIFF):
        return "GTiff"
    return "AAIGrid" if re.match(rb"(?i)(\xef\xbb\xbf)?\s*(ncols|nrows)\s+\d", start) else None


def raster_sources(path: Path) -> list[Source]:
    """The file, or the rasters in a zip. Empty if it is of another kind."""
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError:
        return []
    if driver := _driver(start):
        beside = path.with_suffix(".prj")
        prj = read_bytes(beside).decode("utf-8-sig", "replace") if beside.is_file() else None
        return [Source(path.name, driver, path.absolute(), prj)]
    if start.lstrip().startswith(b"<VRTDataset"):
        raise InputError(f"{path.name} is a VRT, which only names other files. Save it as GeoTIFF.")
    try:
        return list(_in_archive(path)) if start.startswith(b"PK\x03\x04") else []
    except InputError:
        raise
    except ZIP_DAMAGE:
        return []


def _in_archive(path: Path) -> Iterator[Source]:
    archive = open_zip(read_bytes(path), path.name)
    members = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
    for key, member in members.items():
        if key.endswith((".asc", ".tif", ".tiff", ".txt")):
            with archive.open(member) as file:
                driver = _driver(file.read(64))
            beside = members.get(str(PurePosixPath(key).with_suffix(".prj")))
            prj = archive.read(beside).decode("utf-8-sig", "replace") if beside else None
            if driver:
                yield Source(PurePosixPath(member).name, driver, partial(archive.read, member), prj)


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    import rasterio

    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(rasterio.Env(**_ALONE))
            if isinstance(source.content, Path) and source.driver == "GTiff":
                yield stack.enter_context(rasterio.open(source.content, driver=source.driver))
            else:
                content = (
                    read_bytes(source.content)
                    if isinstance(source.content, Path)
                    else source.content()
                )
                content = _plain_grid(content) if source.driver == "AAIGrid" else content
                memory = stack.enter_context(rasterio.MemoryFile(content))
                yield stack.enter_context(memory.open(driver=source.driver))
    except InputError:
        raise
    except (rasterio.errors.RasterioError, *ZIP_DAMAGE):
        raise InputError(f"{source.name} is damaged or cut short. Export it again.") from None


def _plain_grid(content: bytes) -> bytes:
    """GDAL takes no byte-order mark, and cuts a number off at a decimal comma in the header."""
    return content.removeprefix(b"\xef\xbb\xbf").lstrip().replace(b",", b".")


def coarseness(window: Any, most_kept: int | None = None) -> int:
    """How many cells along each side become one."""
    most_kept = most_kept or MOST_KEPT_CELLS
    factor = max(math.ceil(math.sqrt(window.width * window.height / most_kept)), 1)
    while -(-window.width // factor) * -(-window.height // factor) > most_kept:
        factor += 1
    return factor


def least_of(dataset: Any, window: Any, name: str, value: Callable[[Floats], Floats]) -> Floats:
    """The least `value` in each coarse cell of a window. Cells with no data are NaN to `value`."""
    return merged(dataset, window, name, value, np.minimum, coarseness(window))


def merged(
    dataset: Any,
    window: Any,
    name: str,
    value: Callable[[Floats], Floats],
    by: np.ufunc,
    factor: int,
) -> Floats:
    """`factor` by `factor` cells become one. A strip is read at a time, to spare the memory."""
    from rasterio.windows import Window

    block = math.prod(dataset.block_shapes[0]) * dataset.count
    if window.width * window.height > MOST_CELLS or block > MOST_BLOCK_CELLS:
        raise InputError(
            f"{name} has more than the limit of {MOST_CELLS:,} cells around the roads, or is not "
            "stored in tiles. Cut it down to your area, or save it with larger cells."
        )
    strips = []
    rows = max(CELLS_AT_ONCE // (window.width * factor), 1) * factor
    for top in range(0, window.height, rows):
        strip = Window(
            window.col_off, window.row_off + top, window.width, min(rows, window.height - top)
        )
        raw = dataset.read(1, window=strip, masked=True)
        cells = raw.data.astype(np.float32) * dataset.scales[0] + dataset.offsets[0]
        cells[np.ma.getmaskarray(raw)] = np.nan
        cells = value(cells)
        for axis in (0, 1):
            cells = by.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis=axis)
        strips.append(cells)
    return np.vstack(strips).astype(np.float64)
