"""GeoJSON and KML. They are parsed here, not by GDAL, which follows links that they hold."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import shapely

from evaccore.errors import InputError
from evaccore.sources.limits import refuse_entities, require_feature_count
from evaccore.sources.sheet import Sheet, feature_sheet

_BAD_SHAPE = (
    AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError,
    shapely.errors.ShapelyError,
)  # fmt: skip


def geojson_sheet(text: str, name: str) -> Sheet:
    documents, decoder, at = [], json.JSONDecoder(strict=False), 0
    gap = re.compile(r"[\s\x1e]*")
    try:
        # Several documents in a row are GeoJSON too, one feature a line.
        while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents += document if isinstance(document, list) else [document]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid GeoJSON ({error}). Export it again.") from None
    entries, crs = list[Any](), None
    for document in documents:
        if not isinstance(document, dict) or document.get("type") in (None, "Topology"):
            raise InputError(f"{name} is JSON but not GeoJSON. Export it as GeoJSON.")
        members = document.get("features")
        entries += members if isinstance(members, list) else [document]
        crs = document.get("crs") or crs
    require_feature_count(len(entries), name)
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)", str(crs), re.IGNORECASE)
    return feature_sheet(name, [_feature(entry) for entry in entries], code and f"EPSG:{code[1]}")


def _feature(entry: Any) -> tuple[dict[str, Any], Any]:
    properties = entry.get("properties") if isinstance(entry, dict) else None
    try:
        shape = shapely.geometry.shape(entry.get("geometry", entry))
    except _BAD_SHAPE:
        shape = None
    return properties if isinstance(properties, dict) else {}, shape


def kml_sheet(text: str, name: str) -> Sheet:
    refuse_entities(text, name)
    # Prefixes are dropped, since many programs use ones that they never declare.
    text = re.sub(r"(</?)[\w-]+:(?=\w)|\s(xmlns(:\w+)?|xsi:\w+)=(\"[^\"]*\"|'[^']*')", r"\1", text)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        features = list(_placemarks(root, ""))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{name} is not valid KML ({error}). Export it again.") from None
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"{name} is XML but not KML. Export it as KML or GeoJSON.")
    require_feature_count(len(features), name)
    sheet = feature_sheet(name, features, "EPSG:4326")
    if root.find(".//NetworkLink") is not None:
        link = f"{name} links to other files, which are never opened."
        if not features:
            raise InputError(f"{link} Export the data itself as KML.")
        sheet.notes.append(link)
    return sheet


def _placemarks(element: ElementTree.Element, folder: str) -> Iterator[tuple[dict[str, Any], Any]]:
    if element.tag == "Folder":
        folder = element.findtext("name", folder)
    if element.tag != "Placemark":
        for child in element:
            yield from _placemarks(child, folder)
        return
    properties = {"name": element.findtext("name"), "Folder": folder}
    for data in (*element.iter("Data"), *element.iter("SimpleData")):
        properties[data.get("name", "")] = data.findtext("value", data.text)
    try:
        yield properties, _kml_shape(element)
    except _BAD_SHAPE:
        yield properties, None


def _kml_shape(placemark: ElementTree.Element) -> Any:
    def points(element: ElementTree.Element) -> list[tuple[float, ...]]:
        text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates", ""))
        return [tuple(map(float, point.split(",")[:2])) for point in text.split()]

    parts = [
        shapely.Polygon(
            points(polygon.findall("outerBoundaryIs")[0]),
            [points(ring) for ring in polygon.iterfind("innerBoundaryIs/LinearRing")],
        )
        for polygon in placemark.iter("Polygon")
    ]
    parts = parts or [shapely.Point(points(point)[0]) for point in placemark.iter("Point")]
    parts = parts or [shapely.LineString(points(line)) for line in placemark.iter("LineString")]
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
