"""Shapefiles, GeoPackages and File Geodatabases, through geopandas.

GDAL picks a driver by content, and some drivers open other files or URLs. So it is only ever given
copies, under names of our own, whose first bytes are those of the format.
"""

import re
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import shapely

from evaccore.common.folders import scratch_folder
from evaccore.errors import InputError
from evaccore.sources.limits import require_feature_count
from evaccore.sources.sheet import Sheet, feature_sheet, unique_headings
from evaccore.sources.text import decode

SHAPEFILE_START = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_CATALOGUE = "a00000001.gdbtable"
SQLITE_START = b"SQLite format 3\x00"


def shapefile_sheet(parts: Mapping[str, bytes], name: str, encoding: str | None) -> Sheet:
    """`parts` maps suffixes to content."""
    if not parts.get(".shp", b"").startswith(SHAPEFILE_START) or ".shx" not in parts:
        raise InputError(
            f"{name} is not a whole shapefile. Give its .shp, .shx, .dbf and .prj files together."
        )
    with _scratch(name) as folder:
        for suffix in parts.keys() - {".cpg"}:
            (folder / f"layer{suffix}").write_bytes(parts[suffix])
        # Latin-1 keeps every byte, so the real encoding can be worked out from all the text.
        sheet = _read(folder / "layer.shp", name, encoding="ISO-8859-1")
    texts = [*sheet.columns, *(cell for row in sheet.rows for cell in row if isinstance(cell, str))]
    content = "\n\x1f".join(texts).encode("latin-1", "replace")
    text, sheet.notes = decode(content, name, encoding, _code_page(parts.get(".cpg", b"")))
    decoded = iter(text.split("\n\x1f"))
    sheet.columns = unique_headings([next(decoded, "") for _ in sheet.columns])
    sheet.rows = [
        [next(decoded, "") if isinstance(c, str) else c for c in row] for row in sheet.rows
    ]
    if ".dbf" not in parts:
        sheet.notes.append(f"{name} came without its .dbf file, which holds all its columns.")
    return sheet


def _code_page(cpg: bytes) -> str | None:
    """Programs write "1252", "ANSI 1252", "88591" or "UTF-8"."""
    said = re.sub(r"^(ansi|oem)\s*", "", cpg.decode("ascii", "ignore").strip().lower())
    said = re.sub(r"^8859-?(?=\d)", "iso8859-", said)
    return f"cp{said}" if said.isdigit() else said or None


def geodatabase_sheets(parts: Mapping[str, bytes], name: str) -> dict[str, Sheet]:
    """`parts` maps the names of a File Geodatabase's files to their content."""
    import pyogrio

    with _scratch(name) as folder:
        (path := folder / "layers.gdb").mkdir()
        for part, content in parts.items():
            if re.fullmatch(r"a[0-9a-f]{8}\.gdbtabl[ex]", part):
                (path / part).write_bytes(content)
        layers = [layer for layer, shapes in pyogrio.list_layers(path).tolist() if shapes]
        return {layer: _read(path, name, layer=layer) for layer in layers}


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
    with scratch_folder() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield folder
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{name} is damaged. Export it again from your GIS.") from None


def _read(path: Path, name: str, **options: Any) -> Sheet:
    import geopandas
    import pyogrio

    require_feature_count(count := pyogrio.read_info(path, **options)["features"], name)
    frame = geopandas.read_file(path, engine="pyogrio", on_invalid="fix", **options)
    if len(frame) < count and path.suffix == ".gdb":
        raise ValueError(name)
    columns = {column: frame[column].tolist() for column in frame if column != "geometry"}
    features = [
        ({column: values[at] for column, values in columns.items()}, shape)
        for at, shape in enumerate(frame.geometry)
    ]
    located = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
    known = located and "undefined" not in frame.crs.name.lower()
    return feature_sheet(name, features, frame.crs if known else None)
