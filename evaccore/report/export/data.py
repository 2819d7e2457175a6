"""Spreadsheets and GIS files."""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import geopandas
import openpyxl
import shapely

from evaccore.report import words
from evaccore.report.export.brief import Brief
from evaccore.report.export.cells import Rows, cells_of, csv_bytes
from evaccore.report.result import as_json

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def tables(brief: Brief) -> dict[str, Rows]:
    """Everyone is in `assignments`: the stranded too, with no shelter."""
    each, sent = brief.case.people_per_vehicle, dict[Any, list[Any]]()
    for route in brief.plan.routes:
        sent.setdefault((route.community, route.shelter), []).append(route)
    assignments = [
        {
            "community": community.name,
            "shelter": shelter.name,
            "people": sum(route.vehicles for route in routes) * each,
            "vehicles": sum(route.vehicles for route in routes),
            "stranded": False,
            "longest_detour": min(max(route.detour for route in routes), 1e6),
            "last_arrival_min": as_json(brief.last_arrival[community.id, shelter.id]),
            "to_exit": shelter.is_exit,
        }
        for (community, shelter), routes in sent.items()
    ]
    assignments += [
        dict.fromkeys(assignments[0])
        | {"community": c.name, "people": c.people, "vehicles": c.vehicles, "stranded": True}
        for c in brief.plan.stranded
    ]
    shelters = [
        {
            "shelter": e.shelter.name,
            "number": e.shelter.label if e.shelter.is_exit else e.shelter.id,
            "people": e.people,
            "vehicles": e.vehicles,
            "capacity": e.shelter.capacity,
        }
        for e in brief.visited
    ]
    found: dict[str, Rows] = {"assignments": assignments, "shelters": shelters}
    if brief.schedule:
        found["schedule"] = [
            {
                "community": order.community.name,
                "shelter": order.shelter.name,
                "people": order.people,
                "vehicles": order.vehicles,
                "leave_from": words.clock(brief.start, order.depart),
                "leave_by": words.clock(brief.start, order.depart_by),
                "all_arrived_by": words.clock(brief.start, order.arrive),
            }
            for order in brief.schedule.orders
        ]
    return found


def write_spreadsheets(brief: Brief, folder: Path) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables(brief).items():
        page = book.create_sheet(name)
        for row, values in enumerate(cells_of(rows), 1):
            for column, value in enumerate(values, 1):
                text = isinstance(value, str)
                cell = page.cell(row, column, _NOT_IN_XML.sub(" ", value) if text else value)
                cell.data_type = "s" if text else cell.data_type
                page.column_dimensions[cell.column_letter].width = 38 if column < 3 else 16
        page.freeze_panes = "A2"
        (folder / f"{name}.csv").write_bytes(csv_bytes(rows))
    book.save(folder / "plan.xlsx")


def layers(brief: Brief) -> dict[str, Rows]:
    plan, each = brief.plan, brief.case.people_per_vehicle
    shelters = [
        {
            "name": entry.shelter.name,
            "shelter_id": entry.shelter.id,
            "is_exit": entry.shelter.is_exit,
            "people": entry.people,
            "vehicles": entry.vehicles,
            "capacity": entry.shelter.capacity,
            "geometry": shapely.Point(brief.place_of(entry.shelter)),
        }
        for entry in brief.visited
    ]
    return {
        "routes": [
            {
                "name": route.community.name,
                "shelter": route.shelter.name,
                "shelter_id": route.shelter.id,
                "people": route.vehicles * each,
                "vehicles": route.vehicles,
                "length_m": route.length,
                "geometry": brief.line(route),
            }
            for route in plan.routes
        ],
        "shelters": shelters,
        "catchments": [
            row | {"geometry": brief.catchments[row["shelter_id"]]}
            for row in shelters
            if row["shelter_id"] in brief.catchments
        ],
        "hazards": [{"name": h.name, "geometry": h.shape} for h in brief.result.scenario.hazards],
        "communities": [
            {
                "name": c.name,
                "people": c.people,
                "stranded": not advice,
                "geometry": shapely.Point(c.lon, c.lat),
            }
            for c, advice in brief.advice.items()
        ],
    }


def write_gis(brief: Brief, folder: Path) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _text(document, "name", brief.result.scenario.name)
    SubElement(
        document, "description"
    ).text = "Made with evacplan. Roads: © OpenStreetMap contributors."
    for name, rows in layers(brief).items():
        if not rows:
            continue
        frame = geopandas.GeoDataFrame(rows, crs=4326)
        frame["geometry"] = shapely.orient_polygons(frame.geometry.array)
        frame.to_file(folder / "plan.gpkg", layer=name, layer_metadata={"credit": brief.footer})
        collection = {**frame.to_geo_dict(drop_id=True), "attribution": brief.footer}
        (folder / f"{name}.geojson").write_text(json.dumps(collection, ensure_ascii=False), "utf-8")
        group = SubElement(document, "Folder")
        _text(group, "name", name)
        for row in rows:
            _placemark(group, row, brief.colours.get(row.get("shelter_id", ""), "#B3261E"))
    ElementTree(root).write(folder / "plan.kml", encoding="utf-8", xml_declaration=True)


def _text(parent: Element, tag: str, value: object) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", str(value))


def _placemark(parent: Element, row: dict[str, Any], colour: str) -> None:
    mark, blue_first = SubElement(parent, "Placemark"), colour[5:] + colour[3:5] + colour[1:3]
    _text(mark, "name", row["name"])
    style = SubElement(mark, "Style")
    for part, opacity in (("IconStyle", "ff"), ("LineStyle", "ff"), ("PolyStyle", "40")):
        _text(SubElement(style, part), "color", opacity + blue_first)
    data = SubElement(mark, "ExtendedData")
    for key, value in row.items():
        if key not in ("name", "geometry") and value is not None:
            _text(SubElement(data, "Data", name=key), "value", value)
    parts = shapely.get_parts(row["geometry"])
    holder = SubElement(mark, "MultiGeometry") if len(parts) > 1 else mark
    for shape in parts:
        element = SubElement(holder, shape.geom_type)
        outlines = [(element, shape)]
        if shape.geom_type == "Polygon":
            outlines = [
                (
                    SubElement(
                        SubElement(element, "innerBoundaryIs" if at else "outerBoundaryIs"),
                        "LinearRing",
                    ),
                    ring,
                )
                for at, ring in enumerate(shapely.get_rings(shape))
            ]
        for into, line in outlines:
            _text(into, "coordinates", " ".join(f"{x:.6f},{y:.6f}" for x, y in line.coords))
