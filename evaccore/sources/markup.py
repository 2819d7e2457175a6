"""KML. It is parsed here, not by GDAL, which follows the links that it holds."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import shapely

from evaccore.errors import InputError
from evaccore.sources.limits import refuse_entities, require_feature_count
from evaccore.sources.sheet import Sheet, feature_sheet

BAD_SHAPE = (
    AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError,
    shapely.errors.ShapelyError,
)  # fmt: skip


def kml_sheet(text: str, name: str) -> Sheet:
    refuse_entities(text, name)
    # Prefixes are dropped, since many programs use ones that they never declare.
    text = re.sub(r"(</?)[\w-]+:(?=\w)|\s(xmlns|[\w-]+:[\w-]+)=(\"[^\"]*\"|'[^']*')", r"\1", text)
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
    properties = _described(element.findtext("description", "")) | properties
    for data in (*element.iter("Data"), *element.iter("SimpleData")):
        properties[data.get("name", "")] = data.findtext("value", data.text)
    try:
        yield properties, _kml_shape(element)
    except BAD_SHAPE:
        yield properties, None


def _described(description: str) -> dict[str, Any]:
    """ArcGIS and Google's maps put a feature's columns in its text: a table, or "key: value"."""
    marked = re.sub(r"(?i)</t[dh]>\s*(?=<t[dh])", "\x1f", description)
    if "\x1f" in marked:
        marked = marked.replace("\n", " ")
    marked = re.sub(r"(?i)<(br|/p|/?tr|/li|/div)\b[^<>]*>", "\n", marked)
    found: dict[str, Any] = {}
    for line in html.unescape(re.sub("<[^<>]*>", "", marked)).split("\n"):
        parts = line.split("\x1f") if "\x1f" in line else re.split("[:=：]", line, maxsplit=1)
        if len(parts) == 2 and 0 < len(key := parts[0].strip(" :\t\r")) <= 40:
            found[f"{key} ({len(found) + 1})" if key in found else key] = (
                parts[1].strip().removeprefix("<Null>")
            )
    return found or ({"Description": description} if description.strip() else {})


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
