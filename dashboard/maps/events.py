"""Applies what the planner did on the map to the workspace."""

import itertools
from collections.abc import Callable
from typing import Any

import shapely

from dashboard.maps.hazard_times import draw_front, time_zone
from dashboard.maps.road_edits import change_reversal, edit_road, pick_road, reverse_road
from dashboard.maps.route_edits import lock_route, unlock_route
from dashboard.maps.street_control import add_officer, change_officer, open_gate, shut_gate
from dashboard.workspace import Workspace
from evaccore import Exit, Hazard, InputError, Shelter
from evaccore.workbench import MOST_SHELTERS, exit_sites, roadwork

Event = dict[str, Any]


def apply_events(
    space: Workspace, events: list[Event], on_click: Callable[[Event], object] | None = None
) -> None:
    """The map repeats its last few events, so that none is lost while the page is busy.

    `on_click` gets the clicks on a map whose scene says that it takes them.
    """
    for event in events:
        if event["event"] not in space.seen_events:
            space.seen_events.append(event["event"])
            space.road = None
            with space.refusing():
                if event["type"] != "click":
                    _HANDLERS[event["type"]](space, event)
                elif on_click:
                    space.remark = ""
                    on_click(event)


def _unused(word: str, taken: set[str]) -> str:
    return next(name for n in itertools.count(1) if (name := f"{word} {n}") not in taken)


def _put_zone(space: Workspace, event: Event) -> None:
    hazards = list(space.scenario.hazards)
    shape = shapely.MultiPolygon(
        [
            shapely.Polygon(rings[0], rings[1:])
            for polygon in event["polygons"]
            if len((rings := [[(lon, lat) for lat, lon in ring] for ring in polygon])[0]) > 2
        ]
    )
    shape = shape.geoms[0] if len(shape.geoms) == 1 else shape
    if (index := event.get("index")) is None:
        hazards.append(Hazard(name=_unused("Zone", {h.name for h in hazards}), shape=shape))
    elif index < len(hazards):
        hazards[index] = hazards[index].replace(shape=shape)
    space.change(hazards=hazards)
    if not shape.is_valid:
        space.remark = "The outline crossed itself. The zone is everything that it encloses."


def _delete_zone(space: Workspace, event: Event) -> None:
    space.change(hazards=[h for n, h in enumerate(space.scenario.hazards) if n != event["index"]])


def _add_shelter(space: Workspace, event: Event) -> None:
    shelters, (lat, lon) = space.scenario.shelters, event["at"]
    if len(shelters) >= MOST_SHELTERS:
        raise InputError(f"The limit is {MOST_SHELTERS:,} candidates. Remove some first.")
    taken, number = {s.name for s in shelters}, max((s.id for s in shelters), default=0) + 1
    name = named_after_street(space, lon, lat, f"Site {number}", taken)
    space.change(shelters=(*shelters, Shelter(id=number, name=name, lon=lon, lat=lat)))


def _add_exit(space: Workspace, event: Event) -> None:
    exits, (lat, lon) = space.scenario.exits, event["at"]
    name = named_after_street(space, lon, lat, "Exit", {way.name for way in exits})
    space.change(exits=(*exits, Exit(name=name, lon=lon, lat=lat)))


def named_after_street(
    space: Workspace, lon: float, lat: float, plain: str, taken: set[str]
) -> str:
    name = roadwork.street_name(space.roads, lon, lat) or plain
    return _unused(name, taken | {f"{name} 1"}) if name in taken else name


def _change_shelter(space: Workspace, site_id: int, **changes: Any) -> None:
    """Or an exit, which the map knows by its id among the destinations. No changes remove it."""
    scenario = space.scenario
    for part, sites in (("shelters", scenario.shelters), ("exits", exit_sites(scenario))):
        if site_id in (ids := [site.id for site in sites]):
            things, at = list(getattr(scenario, part)), ids.index(site_id)
            things[at : at + 1] = [things[at].replace(**changes)] if changes else []
            space.change(**{part: things})


def _rename_shelter(space: Workspace, event: Event) -> None:
    if not (name := event["name"].strip()):
        raise InputError("It needs a name, so the old one was kept.")
    _change_shelter(space, event["id"], name=name)


def _draw_area(space: Workspace, event: Event) -> None:
    from dashboard.steps.area import choose_area

    (south, north), (west, east) = (sorted(edges) for edges in zip(*event["corners"], strict=True))
    space.open_dialog(choose_area)
    space.box = (west, south, east, north)


def _pick(space: Workspace, event: Event) -> None:
    space.community = event["id"]


_HANDLERS: dict[str, Callable[[Workspace, Event], object]] = {
    "ready": lambda space, _: None,
    "undo": lambda space, _: space.undo(),
    "redo": lambda space, _: space.redo(),
    "pick": _pick,
    "lockRoute": lock_route,
    "unlockRoute": unlock_route,
    "drawArea": _draw_area,
    "pickRoad": pick_road,
    "editRoad": edit_road,
    "reverseRoad": reverse_road,
    "changeReversal": change_reversal,
    "addOfficer": add_officer,
    "changeOfficer": change_officer,
    "openGate": open_gate,
    "shutGate": shut_gate,
    "putZone": _put_zone,
    "timeZone": time_zone,
    "drawFront": draw_front,
    "deleteZone": _delete_zone,
    "addShelter": _add_shelter,
    "addExit": _add_exit,
    "renameShelter": _rename_shelter,
    "moveShelter": lambda space, event: _change_shelter(
        space, event["id"], lat=event["at"][0], lon=event["at"][1]
    ),
    "deleteShelter": lambda space, event: _change_shelter(space, event["id"]),
}
