"""Giving zones their times on the map, and showing those times."""

import base64
import math
from typing import Any

import numpy as np

from dashboard.workspace import Workspace
from evaccore import Front, Hazard, InputError
from evaccore.workbench import layers, words

USUAL_FRONT_KMH = 3.0
FRAMES_A_BYTE_HOLDS = 254


def time_zone(space: Workspace, event: dict[str, Any]) -> None:
    """With no minutes, a zone that has no front or grid has no time."""
    space.change(
        hazards=[
            each.replace(arrives_after_minutes=event["minutes"]) if at == event["index"] else each
            for at, each in enumerate(space.scenario.hazards)
        ]
    )


def draw_front(space: Workspace, event: dict[str, Any]) -> None:
    (lat, lon), (to_lat, to_lon) = event["ends"]
    if not (hazards := space.scenario.hazards):
        raise InputError("A front moves across the zones. Draw a zone first.")
    if (lat, lon) == (to_lat, to_lon):
        raise InputError("Click two different places, so that the front has a direction.")
    bearing = math.degrees(math.atan2((to_lon - lon) * math.cos(math.radians(lat)), to_lat - lat))
    speed = next((each.front.speed_kmh for each in hazards if each.front), USUAL_FRONT_KMH)
    front = Front(lon=lon, lat=lat, bearing=round(bearing) % 360, speed_kmh=speed)
    space.change(hazards=[each.replace(front=front, grid=None) for each in hazards])
    space.remark = "Set the front's speed, and when it is at your first click, under Hazard."


def contour_scene(hazards: tuple[Hazard, ...]) -> list[dict[str, Any]]:
    if not (timed := tuple(each for each in hazards if each.is_timed)):
        return []
    from evaccore.workbench import arrival_contours

    return [
        {
            "label": words.at_least(each.minute),
            "at": each.label_at[::-1],
            "lines": layers.encoded_lines(each.lines),
        }
        for each in arrival_contours(timed)
    ]


def hazard_film(timed: tuple[Hazard, ...], minutes: float) -> dict[str, Any] | None:
    """A byte for each cell, from the north down: the part of the film in which it is reached."""
    if not timed:
        return None
    from evaccore.workbench import arrival_picture

    lon, lat, reached = arrival_picture(timed)
    parts = np.minimum(np.floor(reached[::-1] / minutes * FRAMES_A_BYTE_HOLDS), 255)
    half = (lon[1] - lon[0]) / 2, (lat[1] - lat[0]) / 2
    return {
        "size": len(lon),
        "parts": FRAMES_A_BYTE_HOLDS,
        "corners": [(lat[-1] + half[1], lon[0] - half[0]), (lat[0] - half[1], lon[-1] + half[0])],
        "cells": base64.b64encode(parts.astype(np.uint8).tobytes()).decode(),
    }
