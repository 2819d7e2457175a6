"""GeoJSON, Esri JSON, TopoJSON and plain lists. GDAL is not used: it follows their links."""

import json
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely

from evaccore.errors import InputError
from evaccore.sources import tables
from evaccore.sources.limits import MOST_ROAD_POINTS, require_feature_count
from evaccore.sources.markup import BAD_SHAPE
from evaccore.sources.sheet import Sheet, as_cell, feature_sheet

Feature = tuple[dict[str, Any], Any]
# What services give at most, unless they are asked for more.
PAGE_SIZES = (1000, 2000)
MOST_DEPTH, MOST_TOPOLOGY_POINTS = 4, 10 * MOST_ROAD_POINTS
_TOTALS = ("numberMatched", "totalFeatures", "total_count", "nhits", "@odata.count")
_GEOJSON = (
    "FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint", "LineString",
    "MultiLineString", "Polygon", "MultiPolygon",
)  # fmt: skip


def json_sheets(text: str, name: str) -> dict[str, Sheet]:
    documents = _documents(text, name)
    first = documents[0] if documents and isinstance(documents[0], dict) else {}
    try:
        for document in documents:
            _require_whole(document, name)
        if first.get("type") == "Topology":
            return _topology_sheets(first, name)
        if isinstance(first.get("layers"), list) and _is_esri(first["layers"][0]["featureSet"]):
            sets = {
                str(layer.get("layerDefinition", {}).get("name", at)): layer["featureSet"]
                for at, layer in enumerate(first["layers"], 1)
            }
            return {layer: _esri_sheet([each], name) for layer, each in sets.items()}
        if _is_esri(first):
            sheet = _esri_sheet(documents, name)
        elif first.get("type") in _GEOJSON and first.keys() & {
            "features",
            "geometry",
            "coordinates",
            "geometries",
        }:
            sheet = _geojson_sheet(documents, name)
        else:
            sheet = _list_sheet(documents, name)
    except InputError:
        raise
    except BAD_SHAPE:
        raise InputError(
            f"{name} is JSON of no kind that is known. Export it as GeoJSON."
        ) from None
    if len(sheet.rows) in PAGE_SIZES:
        sheet.notes.append(
            f"{name} has exactly {len(sheet.rows):,} rows, which is where many services stop. "
            "Check that it is whole."
        )
    return {PurePosixPath(name).stem: sheet}


def _documents(text: str, name: str) -> list[Any]:
    """Several may follow one another, such as one feature a line."""
    documents, decoder, at = list[Any](), json.JSONDecoder(strict=False), 0
    gap = re.compile(r"[\s\x1e]*")
    try:
        while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents += document if isinstance(document, list) else [document]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Export it again.") from None
    return documents


def _require_whole(document: Any, name: str) -> None:
    """Services hand out one page at a time, and say so."""
    if not isinstance(document, dict):
        return
    if document.keys() == {"error"}:
        said = document["error"]
        said = said.get("message", said) if isinstance(said, dict) else said
        raise InputError(f"{name} holds a service's error (“{str(said)[:200]}”). Export it again.")
    parts = [document, *(each for each in document.values() if isinstance(each, dict))]
    cut = any(part.get("exceededTransferLimit") in (True, "true") for part in parts)
    cut |= any(map(_has_more, parts))
    if cut or ("elements" in document and document.get("remark")):
        raise InputError(
            f"{name} says that it was cut short by the service that it came from, so places are "
            "missing. Use the service's own export of the whole layer."
        )


def _has_more(part: dict[str, Any]) -> bool:
    keys = ("features", "records", "results", "value", "items")
    if not isinstance(rows := next((part[key] for key in keys if key in part), None), list):
        return False
    links = part["links"] if isinstance(part.get("links"), list) else []
    totals = [part[key] for key in _TOTALS if isinstance(part.get(key), int)]
    if "records" in part and isinstance(part.get("total"), int):
        totals.append(part["total"])
    if totals:
        return bool(max(totals) > len(rows))
    linked = any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
    return linked or bool(part.get("next") or part.get("@odata.nextLink"))


def _entries(documents: list[Any], name: str) -> list[Any]:
    entries = list[Any]()
    for document in documents:
        members = document.get("features")
        entries += members if isinstance(members, list) else [document]
    require_feature_count(len(entries), name)
    return entries


def _feature(entry: Any, key: str, shape_of: Any) -> Feature:
    properties = entry.get(key) if isinstance(entry, dict) else None
    try:
        shape = shape_of(entry.get("geometry", entry))
    except BAD_SHAPE:
        shape = None
    return properties if isinstance(properties, dict) else {}, shape


def _geojson_sheet(documents: list[Any], name: str) -> Sheet:
    features = [_feature(each, "properties", _geojson_shape) for each in _entries(documents, name)]
    crs = next((document["crs"] for document in documents if document.get("crs")), None)
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)", str(crs), re.IGNORECASE)
    return feature_sheet(name, features, code and f"EPSG:{code[1]}")


def _geojson_shape(geometry: Any) -> Any:
    if geometry["type"] == "GeometryCollection":
        return shapely.GeometryCollection([_geojson_shape(part) for part in geometry["geometries"]])
    flat = {"type": geometry["type"], "coordinates": _flat(geometry["coordinates"])}
    return shapely.geometry.shape(flat)


def _flat(coordinates: Any) -> Any:
    """Without heights and measures."""
    if coordinates and not isinstance(coordinates[0], list):
        return coordinates[:2]
    return [_flat(each) for each in coordinates]


def _is_esri(document: dict[str, Any]) -> bool:
    features = document.get("features")
    first = features[0] if isinstance(features, list) and features else document
    return "geometryType" in document or (isinstance(first, dict) and "attributes" in first)


def _esri_sheet(documents: list[Any], name: str) -> Sheet:
    if any("transform" in document for document in documents):
        raise InputError(f"{name} has coordinates that were rounded for a screen. Export it again.")
    entries = _entries(documents, name)
    sheet = feature_sheet(name, [_feature(e, "attributes", _esri_shape) for e in entries], None)
    if entries and not any("geometry" in each for each in entries):
        sheet.shapes = None
    holders = (*documents, *(each.get("geometry") or {} for each in entries[:1]))
    if stated := next(filter(None, (each.get("spatialReference") for each in holders)), None):
        code = stated.get("latestWkid") or stated.get("wkid")
        # Esri's own codes start above EPSG's.
        sheet.crs = (
            f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{code}" if code else str(stated["wkt"])
        )
    return sheet


def _esri_shape(geometry: Any) -> Any:
    if "x" in geometry:
        return shapely.Point(float(geometry["x"]), float(geometry["y"]))
    if "points" in geometry:
        return shapely.MultiPoint(_flat(geometry["points"]))
    if "paths" in geometry:
        lines = shapely.MultiLineString(_flat(geometry["paths"]))
        return lines.geoms[0] if len(lines.geoms) == 1 else lines
    # Outlines run clockwise, and holes the other way. A "hole" in nothing is an outline too.
    rings = sorted(map(shapely.Polygon, _flat(geometry["rings"])), key=lambda ring: -ring.area)
    parts: list[list[Any]] = []
    for ring in rings:
        holding = [part for part in parts if ring.exterior.is_ccw and _covers(part[0], ring)]
        if holding:
            holding[-1].append(ring)
        else:
            parts.append([ring])
    areas = [shapely.Polygon(own[0].exterior, [hole.exterior for hole in own[1:]]) for own in parts]
    return areas[0] if len(areas) == 1 else shapely.MultiPolygon(areas)


def _covers(outline: Any, ring: Any) -> bool:
    return bool(shapely.intersects_xy(outline, *shapely.get_coordinates(ring).T).all())


def _topology_sheets(topology: dict[str, Any], name: str) -> dict[str, Sheet]:
    transform = topology.get("transform")
    scale, shift = (transform["scale"], transform["translate"]) if transform else (1, 0)
    steps = [np.array(_flat(arc), dtype=float).reshape(-1, 2) for arc in topology.get("arcs", ())]
    arcs = [(arc.cumsum(axis=0) if transform else arc) * scale + shift for arc in steps]
    size = 0

    def line(numbers: Any) -> Any:
        nonlocal size
        if not numbers or isinstance(numbers[0], list):
            return [line(each) for each in numbers]
        parts = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
        # An arc can be named any number of times, so a small file could fill the memory.
        if (size := size + sum(map(len, parts))) > MOST_TOPOLOGY_POINTS:
            raise MemoryError
        return np.vstack([parts[0], *(part[1:] for part in parts[1:])]).tolist()

    def shape(geometry: Any) -> Any:
        if geometry["type"] == "GeometryCollection":
            return shapely.GeometryCollection([shape(part) for part in geometry["geometries"]])
        if "arcs" in geometry:
            return _geojson_shape({**geometry, "coordinates": line(geometry["arcs"])})
        points = np.array(_flat(geometry["coordinates"]), dtype=float) * scale + shift
        return _geojson_shape({**geometry, "coordinates": points.tolist()})

    sheets = {}
    for layer, held in topology["objects"].items():
        members = held["geometries"] if held["type"] == "GeometryCollection" else [held]
        require_feature_count(len(members), name)
        try:
            features = [_feature(each, "properties", shape) for each in members]
        except MemoryError:
            raise InputError(
                f"{name} has more than {MOST_TOPOLOGY_POINTS:,} points. Cut it down to your area."
            ) from None
        sheets[layer] = feature_sheet(name, features, None)
    return sheets


def _list_sheet(documents: list[Any], name: str) -> Sheet:
    """A list of rows or of records, or the longest such list inside one record."""
    lists = list(_lists_in(documents[0], 0)) if len(documents) == 1 else []
    rows = max(lists, key=len, default=documents)
    require_feature_count(len(rows), name)
    if rows and all(isinstance(row, list) for row in rows):
        return tables.table_sheet([[as_cell(cell) for cell in row] for row in rows], name)
    if not rows or not all(isinstance(row, dict) for row in rows):
        raise ValueError(name)
    if rows is not documents and (_is_esri(rows[0]) or rows[0].get("type") == "Feature"):
        return (_esri_sheet if _is_esri(rows[0]) else _geojson_sheet)(rows, name)
    records = [dict(_cells(row, "", 0)) for row in rows]
    sheet = feature_sheet(name, [(record, None) for record in records], None)
    sheet.shapes = None
    if len(lists) > 1:
        sheet.notes.append(f"{name} holds {len(lists)} lists, and the longest was read.")
    return sheet


def _lists_in(value: Any, depth: int) -> Iterator[list[Any]]:
    if isinstance(value, dict) and depth < MOST_DEPTH and value.get("type") not in _GEOJSON:
        for each in value.values():
            yield from _lists_in(each, depth + 1)
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        yield value


def _cells(record: dict[str, Any], within: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        heading = f"{within} {key}".strip()
        if isinstance(value, dict) and value.get("type") in _GEOJSON:
            shape = _feature(value, "", _geojson_shape)[1]
            yield "geometry", shape and shape.wkt
        elif isinstance(value, dict) and depth < MOST_DEPTH:
            yield from _cells(value, heading, depth + 1)
        elif isinstance(value, list):
            yield heading, ", ".join(map(str, value))
        else:
            yield heading, value
