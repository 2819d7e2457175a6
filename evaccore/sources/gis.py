"""Shapefiles and GeoPackages, through geopandas.

GDAL picks a driver by content, and some drivers open other files or URLs. So it is only ever given
copies, under names of our own, whose first bytes are those of the format.
"""

import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import shapely

from evaccore.errors import InputError
from evaccore.sources.limits import require_feature_count
from evaccore.sources.sheet import Sheet, feature_sheet
from evaccore.sources.text import decode

SHAPEFILE_START = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SQLITE_START = b"SQLite format 3\x00"


def shapefile_sheet(parts: Mapping[str, bytes], name: str, encoding: str | None) -> Sheet:
    """`parts` maps suffixes to content."""
    if not parts[".shp"].startswith(SHAPEFILE_START) or ".shx" not in parts:
        raise InputError(
            f"{name} is not a whole shapefile. Zip its .shp, .shx, .dbf and .prj files together."
        )
    with _scratch(name) as folder:
        for suffix, content in parts.items():
            (folder / f"layer{suffix}").write_bytes(content)
        if ".cpg" in parts and not encoding:
            return _read(folder / "layer.shp", name)
        # Latin-1 keeps every byte, so the real encoding can be worked out from all the text.
        sheet = _read(folder / "layer.shp", name, encoding="ISO-8859-1")
    texts = [*sheet.columns, *(cell for row in sheet.rows for cell in row if isinstance(cell, str))]
    text, sheet.notes = decode("\n\x1f".join(texts).encode("latin-1", "replace"), name, encoding)
    decoded = iter(text.split("\n\x1f"))
    sheet.columns = [next(decoded) for _ in sheet.columns]
    sheet.rows = [[next(decoded) if isinstance(c, str) else c for c in row] for row in sheet.rows]
    return sheet


def geopackage_sheets(content: bytes, name: str) -> dict[str, Sheet]:
    with _scratch(name) as folder:
        path = folder / "layers.gpkg"
        path.write_bytes(content)
        with closing(sqlite3.connect(path)) as database:
            # Views run code, and virtual tables can stand for other files. Neither is needed.
            database.executescript(
                "PRAGMA writable_schema = ON;"
                "DELETE FROM sqlite_master WHERE type != 'table' AND sql IS NOT NULL"
                " OR rootpage = 0;"
            )
        with closing(sqlite3.connect(path)) as database:
            layers = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type = 'features'"
                " AND table_name IN (SELECT name FROM sqlite_master)"
            ).fetchall()
        return {layer: _read(path, name, layer=layer) for (layer,) in layers}


# pyogrio raises a NameError for a coordinate system that is not text.
_DAMAGE = (
    sqlite3.Error, AttributeError, LookupError, NameError, RuntimeError, TypeError, ValueError,
    shapely.errors.ShapelyError,
)  # fmt: skip


@contextmanager
def _scratch(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield Path(folder)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{name} is damaged. Export it again from your GIS.") from None


def _read(path: Path, name: str, **options: Any) -> Sheet:
    import geopandas
    import pyogrio

    require_feature_count(pyogrio.read_info(path, **options)["features"], name)
    frame = geopandas.read_file(path, engine="pyogrio", on_invalid="fix", **options)
    columns = {column: frame[column].tolist() for column in frame if column != "geometry"}
    features = [
        ({column: values[at] for column, values in columns.items()}, shape)
        for at, shape in enumerate(frame.geometry)
    ]
    located = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
    known = located and "undefined" not in frame.crs.name.lower()
    return feature_sheet(name, features, frame.crs if known else None)
