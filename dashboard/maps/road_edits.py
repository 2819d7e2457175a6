"""Closing and correcting single roads on the map."""

from typing import Any

import numpy as np

from dashboard.workspace import Workspace
from evaccore.errors import InputError
from evaccore.network.streets import cut_streets, lanes_and_speeds
from evaccore.report.layers import encoded_lines
from evaccore.scenario.roads import RoadEdit


def _stretch(space: Workspace, edit: RoadEdit) -> int | None:
    return cut_streets(space.roads).stretch_near(edit.lon, edit.lat)


def _lines(space: Workspace, stretch: int | None) -> Any:
    streets = cut_streets(space.roads)
    return streets.lines[streets.stretch == stretch]


def pick_road(space: Workspace, event: dict[str, Any]) -> None:
    lat, lon = event["at"]
    stretch = cut_streets(space.roads).stretch_near(lon, lat, event["radius"])
    if stretch is None:
        raise InputError("There is no road there. Zoom in, and click on one.")
    lines = _lines(space, stretch)
    # The middle of the stretch names it beyond doubt, where a junction would not.
    middle = lines[len(lines) // 2].interpolate(0.5, normalized=True)
    space.road = RoadEdit(lon=middle.x, lat=middle.y)


def edit_road(space: Workspace, event: dict[str, Any]) -> None:
    lat, lon = event["at"]
    edit = RoadEdit(
        lon=lon, lat=lat, closed=event["closed"], lanes=event["lanes"], speed_kmh=event["speed"]
    )
    edits = [e for e in space.scenario.road_edits if _stretch(space, e) != _stretch(space, edit)]
    space.change(road_edits=edits + [edit] * (edit != RoadEdit(lon=lon, lat=lat)))


def road_scene(space: Workspace) -> dict[str, Any]:
    """The changed roads, and the form for one that has just been picked."""
    scenario, roads = space.scenario, space.roads
    scene: dict[str, Any] = {
        "roadEdits": [
            {
                "closed": e.closed,
                "at": (e.lat, e.lon),
                "lines": encoded_lines(_lines(space, _stretch(space, e))),
            }
            for e in scenario.road_edits
        ]
    }
    if space.road and (stretch := _stretch(space, space.road)) is not None:
        lanes, speed, _ = lanes_and_speeds(roads, scenario.road_classes, ())
        edit = next((e for e in scenario.road_edits if _stretch(space, e) == stretch), space.road)

        def known(values: Any, stated: Any) -> str:
            both = dict.fromkeys(f"{v:.0f}" for v in values[stretch, : 1 + roads.two_way[stretch]])
            return "/".join(both) + (" assumed" if np.isnan(stated[stretch, 0]) else " mapped")

        scene["road"] = {
            "at": (space.road.lat, space.road.lon),
            "lines": encoded_lines(_lines(space, stretch)),
            "name": roads.names[roads.name[stretch]] or "Unnamed road",
            "kind": scenario.road_classes[roads.road_class[stretch]].name.replace("_", " "),
            "twoWay": bool(roads.two_way[stretch]),
            "closed": edit.closed,
            "lanes": (edit.lanes, known(lanes, roads.lanes)),
            "speed": (edit.speed_kmh, known(speed, roads.speed_kmh)),
        }
    return scene
