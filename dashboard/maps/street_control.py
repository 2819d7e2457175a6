"""Posting officers and opening gates on the map."""

from typing import Any

from dashboard.workspace import Workspace
from evaccore import Officer, OpenGate
from evaccore.workbench import roadwork


def add_officer(space: Workspace, event: dict[str, Any]) -> None:
    lat, lon = event["at"]
    lon, lat = roadwork.junction_near(space.roads, lon, lat, event["radius"])
    others = [each for each in space.scenario.officers if (each.lon, each.lat) != (lon, lat)]
    space.change(officers=(*others, Officer(lon=lon, lat=lat)))


def change_officer(space: Workspace, event: dict[str, Any]) -> None:
    """With no word on the bans, the officer is removed."""
    officers, at, lifts = list(space.scenario.officers), event["index"], event["liftsBans"]
    own = officers[at : at + 1] if lifts is not None else []
    officers[at : at + 1] = [each.replace(lifts_bans=lifts) for each in own]
    space.change(officers=officers)


def open_gate(space: Workspace, event: dict[str, Any]) -> None:
    lat, lon = event["at"]
    gates = (*space.scenario.open_gates, OpenGate(lon=lon, lat=lat))
    space.change(open_gates=tuple(dict.fromkeys(gates)))


def shut_gate(space: Workspace, event: dict[str, Any]) -> None:
    gates = space.scenario.open_gates
    space.change(open_gates=[gate for at, gate in enumerate(gates) if at != event["index"]])


def control_scene(space: Workspace) -> dict[str, Any]:
    scenario, nothing = space.scenario, {"kind": "gate", "name": "Not on a road"}
    return {
        "officers": [{"at": (e.lat, e.lon), "liftsBans": e.lifts_bans} for e in scenario.officers],
        "openGates": [
            {"at": (e.lat, e.lon), **(roadwork.obstacle_at(space.roads, e.lon, e.lat) or nothing)}
            for e in scenario.open_gates
        ],
        "needsOpening": [],
    }
