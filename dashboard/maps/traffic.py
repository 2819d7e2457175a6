"""The maps of the Traffic page."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dashboard.maps.component import address
from dashboard.maps.files import data_file
from dashboard.maps.hazard_times import hazard_film
from dashboard.maps.scene import build_scene, map_key, places_scene
from dashboard.workspace import Workspace
from evaccore.workbench import OfficerPlan, TimedPlan, Traffic, layers, prepare, words

QUEUE, FLOW, INK, STRANDED = "#d7191c", "#0072b2", "#1b2733", "#b3261e"
HAZARD, CAUGHT = "#f2a65a", "#111111"
# From viridis, which keeps its order in grey and for the colour-blind. The latest is darkest.
SHADES = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
BAND_MINUTES = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240)


def _base(space: Workspace, traffic: Traffic) -> dict[str, Any]:
    scene = places_scene(space, prepare(traffic.scenario), TimedPlan(traffic.plan, traffic.builtin))
    shelters = [{**each, "load": None} for each in scene["shelters"] if each["colour"]]
    return {**scene, "readOnly": True, "shelters": shelters}


def _numbered(places: Sequence[Any]) -> list[dict[str, Any]]:
    """Marks for `places`, which have a name, a longitude and a latitude."""
    return [
        {"at": (each.lat, each.lon), "sign": number, "label": each.name}
        for number, each in enumerate(places, 1)
    ]


def queue_scene(space: Workspace, traffic: Traffic) -> dict[str, Any]:
    frames, scene, catches = traffic.playback, _base(space, traffic), traffic.builtin.catches
    walk = traffic.builtin.on_foot
    document = {
        "minutes": float(frames.minute[-1]),
        "lines": layers.link_lines(prepare(traffic.scenario).graph, frames.links),
        "queue": base64.b64encode(frames.queue.tobytes()).decode(),
        "flow": base64.b64encode(frames.flow.tobytes()).decode(),
        "onRoad": np.round(frames.on_road).tolist(),
        "waiting": np.round(frames.waiting).tolist(),
        "onFoot": walk and np.interp(frames.minute, walk.minute, walk.under_way).round().tolist(),
        "hazard": hazard_film(traffic.scenario.timed_hazards, float(frames.minute[-1])),
        "caught": [(each.lat, each.lon, each.minute, each.people) for each in traffic.places],
        "caughtSoFar": [
            round(float(catches.people @ (catches.minute <= minute))) for minute in frames.minute
        ],
    }
    moving = (("spot", HAZARD, "Reached by the hazard"), ("spot", CAUGHT, "People caught"))
    key = (("line", QUEUE, "Queue"), ("line", FLOW, "Moving traffic"), ("mark", INK, "Bottleneck"))
    return {
        **scene,
        "communities": [
            entry for entry in scene["communities"] if entry["stranded"] and not traffic.places
        ],
        "playback": address(data_file(document)),
        "marks": _numbered(traffic.bottlenecks),
        "key": map_key("Traffic", *key, *moving * bool(traffic.builtin.hazard_span)),
    }


def marked_scene(
    space: Workspace, traffic: Traffic, places: Sequence[Any], what: str
) -> dict[str, Any]:
    return {
        **_base(space, traffic),
        "communities": [],
        "marks": _numbered(places),
        "key": map_key("Key", ("mark", INK, what)),
    }


def clearance_scene(space: Workspace, traffic: Traffic, to_arrive: bool) -> dict[str, Any]:
    """Each community in the shade of its last vehicle's time."""
    scene = _base(space, traffic)
    last = {
        e.community.id: e.last_arrival if to_arrive else e.last_out for e in traffic.communities
    }
    longest = max((minute for minute in last.values() if minute < math.inf), default=0)
    wanted = longest / len(SHADES)
    band = next((m for m in BAND_MINUTES if m >= wanted), 60 * math.ceil(wanted / 60))
    bands, what = max(math.ceil(longest / band), 1), "arrived" if to_arrive else "out of the zone"
    shades = [SHADES[round(at)] for at in np.linspace(0, len(SHADES) - 1, bands)]
    scene["communities"] = [entry for entry in scene["communities"] if entry["id"] in last]
    for entry in scene["communities"]:
        entry["stranded"] = (minute := last[entry["id"]]) == math.inf
        if not entry["stranded"]:
            entry["fill"] = shades[max(math.ceil(minute / band) - 1, 0)]
            entry["label"] += f", all {what} after {words.duration(minute)}"
    rows = [
        ("spot", shade, f"Within {words.duration(n * band)}") for n, shade in enumerate(shades, 1)
    ]
    rows += [("spot", STRANDED, "Some never")] * (math.inf in last.values())
    return {**scene, "key": map_key(f"All {what}", *rows)}


def officer_scene(space: Workspace, found: OfficerPlan) -> dict[str, Any]:
    result, marks = found.result, _numbered(found.posts)
    scene = build_scene(space, prepare(result.scenario), result)
    own = {"communities": [], "officers": [], "pickedBands": [], "locks": [], "marks": marks}
    return {**scene, **own, "readOnly": True, "key": map_key("Officers", ("mark", INK, "Post"))}
