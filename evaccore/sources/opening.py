"""Tells a file's format from its content, and picks the layer that is wanted."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath

from evaccore.errors import AmbiguousInputError, InputError
from evaccore.sources import gis, markup, tables
from evaccore.sources.limits import ZIP_DAMAGE, open_zip, read_bytes
from evaccore.sources.raster_files import raster_sources
from evaccore.sources.sheet import ReadOptions, Sheet
from evaccore.sources.text import decode

_IN_ARCHIVES = (".geojson", ".json", ".kml", ".gpkg", ".csv", ".tsv")


def open_layers(path: Path, encoding: str | None) -> dict[str, Sheet]:
    if raster_sources(path):
        raise InputError(f"{path.name} is a raster. Only a hazard can be read from one.")
    content, name = read_bytes(path), path.name
    if content.startswith(gis.SHAPEFILE_START):
        beside = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
        parts = {s: read_bytes(beside[s]) for s in gis.SHAPEFILE_PARTS if s in beside}
        return {path.stem: gis.shapefile_sheet({**parts, ".shp": content}, name, encoding)}
    if content.startswith(b"PK\x03\x04"):
        try:
            return _archive_layers(content, name, encoding)
        except InputError:
            raise
        except ZIP_DAMAGE:
            raise InputError(f"{name} is damaged or has a password. Zip it again.") from None
    return _layers(content, name, encoding)


def _layers(content: bytes, name: str, encoding: str | None) -> dict[str, Sheet]:
    if content.startswith(gis.SQLITE_START):
        return gis.geopackage_sheets(content, name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as XLSX or CSV.")
    text, notes = decode(content, name, encoding)
    start = text.lstrip().lstrip("\x1e")[:200]
    if start.startswith("{") or "".join(start.split()).startswith("[{"):
        sheet = markup.geojson_sheet(text, name)
    elif start.startswith("<"):
        sheet = markup.kml_sheet(text, name)
    else:
        sheet = tables.text_sheet(text, name)
    sheet.notes += notes
    return {PurePosixPath(name).stem: sheet}


def _archive_layers(content: bytes, name: str, encoding: str | None) -> dict[str, Sheet]:
    archive = open_zip(content, name)
    members = {
        member.lower(): member
        for member in archive.namelist()
        if "__MACOSX" not in member and not PurePosixPath(member).name.startswith(".")
    }
    if "xl/workbook.xml" in members:
        return tables.workbook_sheets(content, name)
    if "content.xml" in members:
        raise InputError(f"{name} is an OpenDocument file. Save it as XLSX or CSV.")
    layers: dict[str, Sheet] = {}
    for key, member in members.items():
        path, found = PurePosixPath(member), {}
        if key.endswith(".shp"):
            parts = {
                suffix: archive.read(members[key[:-4] + suffix])
                for suffix in gis.SHAPEFILE_PARTS
                if key[:-4] + suffix in members
            }
            found = {path.stem: gis.shapefile_sheet(parts, name, encoding)}
        elif key.endswith(_IN_ARCHIVES) and archive.getinfo(member).file_size:
            found = _layers(archive.read(member), path.name, encoding)
        for layer, sheet in found.items():
            layers[f"{member}: {layer}" if layer in layers else layer] = sheet
    return layers


def open_sheet(path: Path, options: ReadOptions, suitability: Callable[[Sheet], int]) -> Sheet:
    """The layer that the planner named, else the one that suits best. A tie is a question."""
    layers = open_layers(path, options.encoding)
    if not layers:
        raise InputError(
            f"{path.name} holds no table or map layer. Use CSV, XLSX, GeoJSON, KML, KMZ, "
            "a GeoPackage or a zipped shapefile."
        )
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
