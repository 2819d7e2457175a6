"""The maps of the Buses page."""

from typing import TYPE_CHECKING, Any

import numpy as np

from dashboard.maps.scene import bare_scene, map_key
from dashboard.workspace import Workspace
from evaccore import BusStop
from evaccore.workbench import layers, prepare, words

if TYPE_CHECKING:
    from evaccore.workbench import BusPlan

KINDS = {
    "pickup": "Pick-up point",
    "care_home": "Care home",
    "depot": "Depot",
    "no_buses": "Point too tight for buses",
}
COLOURS = {"pickup": "#1b2733", "care_home": "#7b2cbf", "depot": "#0b7a5a", "no_buses": "#b26a00"}
SIGNS = {"depot": "D", "no_buses": "X"}
EMPTY, LOADED, LEFT = "#8d99a6", "#0072b2", "#b3261e"


def _mark(stop: BusStop, sign: object, label: str) -> dict[str, Any]:
    return {"at": (stop.lat, stop.lon), "sign": sign, "label": label, "colour": COLOURS[stop.kind]}


def stops_scene(space: Workspace, suggestions: tuple[BusStop, ...]) -> dict[str, Any]:
    """A click adds a stop."""
    marks = [_mark(stop, n, stop.name) for n, stop in enumerate(space.scenario.buses.stops, 1)]
    marks += [_mark(stop, "", stop.name) | {"colour": EMPTY} for stop in suggestions]
    rows = [("mark", COLOURS[kind], KINDS[kind]) for kind in KINDS]
    key = map_key("Stops", *rows, ("mark", EMPTY, "Suggested"))
    return {**bare_scene(space), "readOnly": True, "takesClicks": True, "marks": marks, "key": key}


def routes_scene(space: Workspace, buses: "BusPlan", bus: int | None) -> dict[str, Any]:
    """Of one bus, or of all."""
    service, scene = buses.service, bare_scene(space)
    trips, colours = (
        [t for t in buses.trips if bus in (None, t.bus)],
        layers.shelter_colours(service.plan),
    )
    graph, bands = prepare(service.scenario).graph, []
    for colour, share, legs in ((EMPTY, 0.05, slice(1)), (LOADED, 0.14, slice(1, None))):
        if ways := [visit.call.links for trip in trips for visit in trip.visits[legs]]:
            lines = layers.link_lines(graph, np.unique(np.concatenate(ways)))
            bands.append({"colour": colour, "share": share, "lines": lines})
    visited = {visit.call.place for trip in trips for visit in trip.boardings}
    marks = [
        _mark(pickup.stop, n, f"{pickup.name}: {words.people(carried)} by bus")
        for n, (pickup, carried) in enumerate(zip(service.pickups, buses.carried, strict=True), 1)
        if pickup in visited
    ]
    marks += [_mark(s, SIGNS[s.kind], s.name) for s in service.settings.stops if s.kind in SIGNS]
    marks += [
        {
            "at": (e.lat, e.lon),
            "sign": "!",
            "colour": LEFT,
            "label": f"{e.name}: {words.people(e.people)} left behind",
        }
        for e in buses.left_behind
    ]
    rows = [("line", LOADED, "With riders"), ("line", EMPTY, "Empty")]
    drawn = {mark["colour"] for mark in marks}
    rows += [("mark", COLOURS[kind], KINDS[kind]) for kind in KINDS if COLOURS[kind] in drawn]
    rows += [("mark", LEFT, "Left behind")] * bool(buses.left_behind)
    shelters = [
        {**s, "colour": colours[s["id"]], "state": "Open."}
        for s in scene["shelters"]
        if s["id"] in colours
    ]
    shown = {"bands": bands, "marks": marks, "shelters": shelters, "key": map_key("Buses", *rows)}
    return {**scene, **shown, "readOnly": True}
