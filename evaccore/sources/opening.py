"""Tells a file's format from its content, and picks the layer that is wanted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from evaccore.errors import AmbiguousInputError, InputError
from evaccore.sources import gis, markup, tables
from evaccore.sources.json_layers import json_sheets
from evaccore.sources.kinds import refuse_other_archives, refuse_other_kinds
from evaccore.sources.limits import ZIP_DAMAGE, open_zip, read_bytes
from evaccore.sources.raster_files import raster_sources
from evaccore.sources.sheet import ReadOptions, Sheet
from evaccore.sources.text import decode

FORMATS = (
    "CSV, XLSX, GeoJSON or other JSON, KML, KMZ, a GeoPackage, a shapefile or a zipped geodatabase"
)
_IN_ARCHIVES = (".geojson", ".json", ".topojson", ".kml", ".gpkg", ".csv", ".tsv")


def open_layers(path: Path, encoding: str | None) -> dict[str, Sheet]:
    if raster_sources(path):
        raise InputError(
            f"{path.name} is a raster, which can be a hazard, a population or heights. Here, use "
            "a table or a layer of shapes."
        )
    content, name = read_bytes(path), path.name
    if content.startswith(gis.SHAPEFILE_START) or path.suffix.lower() in gis.SHAPEFILE_PARTS:
        beside = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
        parts = {s: read_bytes(beside[s]) for s in gis.SHAPEFILE_PARTS if s in beside}
        if content.startswith(gis.SHAPEFILE_START) and path.suffix.lower() != ".shx":
            parts[".shp"] = content
        if parts.keys() & {".shp", ".shx"}:
            return {path.stem: gis.shapefile_sheet(parts, name, encoding)}
    if content.startswith(b"PK\x03\x04"):
        with archive_of(content, name) as (archive, members):
            return _archive_layers(archive, members, content, name, encoding)
    return content_layers(content, name, encoding)


@contextmanager
def archive_of(content: bytes, name: str) -> Iterator[tuple[ZipFile, dict[str, str]]]:
    """With its members by their names in small letters."""
    try:
        archive = open_zip(content, name)
        yield (
            archive,
            {
                member.lower(): member
                for member in archive.namelist()
                if "__MACOSX" not in member and not PurePosixPath(member).name.startswith(".")
            },
        )
    except InputError:
        raise
    except ZIP_DAMAGE:
        raise InputError(f"{name} is damaged or has a password. Zip it again.") from None


def content_layers(content: bytes, name: str, encoding: str | None) -> dict[str, Sheet]:
    if content.startswith(gis.SQLITE_START):
        return gis.geopackage_sheets(content, name)
    refuse_other_kinds(content, name)
    text, notes = decode(content, name, encoding)
    start, stem = "".join(text[:10_000].split()).lstrip("\x1e"), PurePosixPath(name).stem
    if start.startswith(("{", "[{", "[[", "[]")):
        layers = json_sheets(text, name)
    elif start.startswith("<"):
        layers = {stem: markup.kml_sheet(text, name)}
    else:
        layers = {stem: tables.text_sheet(text, name)}
    for sheet in layers.values():
        sheet.notes += notes
    return layers


def _archive_layers(
    archive: ZipFile, members: dict[str, str], content: bytes, name: str, encoding: str | None
) -> dict[str, Sheet]:
    if "xl/workbook.xml" in members:
        return tables.workbook_sheets(content, name)
    refuse_other_archives([key for key in members if not key.endswith(".qgs")], name)
    layers: dict[str, Sheet] = {}
    for key, member in members.items():
        path, found = PurePosixPath(member), {}
        if key.endswith(".shp") or (key.endswith(".shx") and f"{key[:-4]}.shp" not in members):
            parts = {
                suffix: archive.read(members[key[:-4] + suffix])
                for suffix in gis.SHAPEFILE_PARTS
                if key[:-4] + suffix in members
            }
            found = {path.stem: gis.shapefile_sheet(parts, name, encoding)}
        elif key.endswith(gis.GEODATABASE_CATALOGUE):
            folder = key.removesuffix(gis.GEODATABASE_CATALOGUE)
            own = {k.removeprefix(folder): m for k, m in members.items() if k.startswith(folder)}
            found = gis.geodatabase_sheets({k: archive.read(m) for k, m in own.items()}, name)
        elif key.endswith(_IN_ARCHIVES) and archive.getinfo(member).file_size:
            found = content_layers(archive.read(member), path.name, encoding)
        for layer, sheet in found.items():
            layers[f"{member}: {layer}" if layer in layers else layer] = sheet
    if not layers:
        refuse_other_archives(members, name)
    return layers


def open_sheet(path: Path, options: ReadOptions, suitability: Callable[[Sheet], int]) -> Sheet:
    """The layer that the planner named, else the one that suits best. A tie is a question."""
    layers = open_layers(path, options.encoding)
    if not layers:
        raise InputError(f"{path.name} holds no table or map layer. Use {FORMATS}.")
    scores = {layer: suitability(sheet) if sheet.rows else -1 for layer, sheet in layers.items()}
    best = [layer for layer, score in scores.items() if score == max(scores.values())]
    if options.layer is not None:
        best = [layer for layer in layers if layer.casefold() == options.layer.casefold()]
    if len(best) != 1:
        doubt = f"has no layer '{options.layer}'" if options.layer else "has several layers"
        raise AmbiguousInputError(
            f"{path.name} {doubt}. Set the reading option 'layer' to one of: {', '.join(layers)}.",
            "layer",
        )
    sheet = layers[best[0]]
    sheet.used["layer"] = best[0]
    if len(layers) > 1 and options.layer is None:
        sheet.notes.append(f"Of the layers {', '.join(layers)}, '{best[0]}' was read.")
    return sheet
