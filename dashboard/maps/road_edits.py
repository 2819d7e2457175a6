"""Closing, correcting and reversing single roads on the map."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dashboard.workspace import Workspace
from evaccore.errors import InputError
from evaccore.network.graph import build_graph
from evaccore.network.streets import cut_streets, lanes_and_speeds
from evaccore.report import words
from evaccore.report.layers import encoded_lines, link_lines
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import RoadEdit


def _stretch(space: Workspace, edit: RoadEdit) -> int | None:
    streets = cut_streets(space.roads)
    piece = streets.piece_near(edit.lon, edit.lat)
    return None if piece is None else int(streets.stretch[piece])


def _lines(space: Workspace, edit: RoadEdit) -> list[list[int]]:
    """What an edit applies to: one piece if it is a closure, else the whole stretch."""
    streets = cut_streets(space.roads)
    pieces = streets.stretch == _stretch(space, edit)
    if edit.closed or edit.closes_after_minutes is not None:
        pieces &= np.arange(len(pieces)) == streets.piece_near(edit.lon, edit.lat)
    return encoded_lines(streets.lines[pieces])


def clicked_road(space: Workspace, event: dict[str, Any]) -> dict[str, Any]:
    (lat, lon), streets = event["at"], cut_streets(space.roads)
    piece = streets.piece_near(lon, lat, event["radius"])
    if piece is None:
        raise InputError("There is no road there. Zoom in, and click on one.")
    # The middle of a piece names it beyond doubt, where a junction would not.
    middle = streets.lines[piece].interpolate(0.5, normalized=True)
    return {"lon": middle.x, "lat": middle.y}


def pick_road(space: Workspace, event: dict[str, Any]) -> None:
    space.road = RoadEdit(**clicked_road(space, event))


def edit_road(space: Workspace, event: dict[str, Any]) -> None:
    lat, lon = event["at"]
    edit = RoadEdit(
        lon=lon,
        lat=lat,
        closed=event["closed"],
        lanes=event["lanes"],
        speed_kmh=event["speed"] and event["speed"] * words.SPEED_UNITS[space.scenario.units][1],
        closes_after_minutes=None if event["closed"] else event["closesAfter"],
    )
    edits = [e for e in space.scenario.road_edits if _stretch(space, e) != _stretch(space, edit)]
    space.change(road_edits=edits + [edit] * (edit != RoadEdit(lon=lon, lat=lat)))


def reverse_road(space: Workspace, event: dict[str, Any]) -> None:
    from evaccore.strategies.stretches import stretch_between

    start, end = ((lon, lat) for lat, lon in event["ends"])
    stretch = stretch_between(space.scenario, start, end)
    space.change(contraflow=(*space.scenario.contraflow, stretch))
    space.remark = "The Traffic page shows what each reversed stretch saves."


def change_reversal(space: Workspace, event: dict[str, Any]) -> None:
    stretches, at, keep = list(space.scenario.contraflow), event["index"], event["keepLane"]
    stretches[at : at + 1] = [
        each.replace(keep_lane=keep) for each in stretches[at : at + 1] if keep is not None
    ]
    space.change(contraflow=stretches)


def _reversals(scenario: Scenario) -> Iterator[dict[str, Any]]:
    from evaccore.network.contraflow import links_along
    from evaccore.strategies.reversals import stretch_name

    graph = build_graph(scenario)
    assert graph.streets is not None
    for stretch in scenario.contraflow:
        links, start = links_along(graph, stretch), graph.node_id == stretch.nodes[0]
        yield {
            "name": stretch_name(scenario, stretch),
            "keepLane": stretch.keep_lane,
            "at": graph.streets.node_lonlat[start.argmax(), ::-1].tolist(),
            "lines": [] if links is None else link_lines(graph, links),
        }


def road_scene(space: Workspace) -> dict[str, Any]:
    """The changed roads, and the form for one that has just been picked."""
    scenario, roads = space.scenario, space.roads
    scene: dict[str, Any] = {
        "roadEdits": [
            {
                "closed": e.closed,
                "closesAfter": e.closes_after_minutes,
                "at": (e.lat, e.lon),
                "lines": _lines(space, e),
            }
            for e in scenario.road_edits
        ],
        "reversals": list(_reversals(scenario)) if scenario.contraflow else [],
    }
    if space.road and (stretch := _stretch(space, space.road)) is not None:
        lanes, speed, _ = lanes_and_speeds(roads, scenario.road_classes, ())
        edit = next((e for e in scenario.road_edits if _stretch(space, e) == stretch), space.road)

        def known(values: Any, stated: Any) -> str:
            both = dict.fromkeys(f"{v:.0f}" for v in values[stretch, : 1 + roads.two_way[stretch]])
            return "/".join(both) + (" assumed" if np.isnan(stated[stretch, 0]) else " mapped")

        unit, size = words.SPEED_UNITS[scenario.units]
        scene["road"] = {
            "at": (edit.lat, edit.lon),
            "lines": _lines(space, space.road),
            "name": roads.names[roads.name[stretch]] or "Unnamed road",
            "kind": scenario.road_classes[roads.road_class[stretch]].name.replace("_", " "),
            "twoWay": bool(roads.two_way[stretch]),
            "closed": edit.closed,
            "closesAfter": (edit.closes_after_minutes, "stays open"),
            "lanes": (edit.lanes, known(lanes, roads.lanes)),
            "speed": (
                edit.speed_kmh and round(edit.speed_kmh / size, 2),
                known(speed / size, roads.speed_kmh),
            ),
            "speedUnit": unit,
        }
    return scene
