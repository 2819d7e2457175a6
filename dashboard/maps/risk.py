"""The maps of the Risk page."""

from typing import TYPE_CHECKING, Any

from dashboard.maps.scene import bare_scene, map_key
from dashboard.workspace import Workspace
from evaccore import Disruption

if TYPE_CHECKING:
    from evaccore.workbench import Risk

BOTH, ROBUST, NOMINAL = "#1b2733", "#0072b2", "#e69f00"
CLOSED, NARROWED = "#b3261e", "#e07b00"


def draft_scene(space: Workspace, draft: Disruption) -> dict[str, Any]:
    """A click marks a road."""
    scene = bare_scene(space, draft.hazards)
    for entry in scene["shelters"]:
        entry["flagged"] = entry["id"] in draft.lost_shelters
    marks = [
        {
            "at": (road.lat, road.lon),
            "sign": "½" if road.capacity_left else "×",
            "label": "Narrowed" if road.capacity_left else "Closed",
            "colour": NARROWED if road.capacity_left else CLOSED,
        }
        for road in draft.roads
    ]
    key = map_key("In this disruption", ("mark", CLOSED, "Closed"), ("mark", NARROWED, "Narrowed"))
    return {**scene, "readOnly": True, "takesClicks": True, "marks": marks, "key": key}


def choice_scene(space: Workspace, risk: "Risk") -> dict[str, Any]:
    scene, nominal = bare_scene(space), [each.id for each in risk.sets["nominal"].shelters]
    kinds = {
        (True, True): (BOTH, "In both sets"),
        (True, False): (ROBUST, "Robust only"),
        (False, True): (NOMINAL, "Undisturbed only"),
    }
    for entry in scene["shelters"]:
        if kind := kinds.get((entry["id"] in risk.shelter_ids, entry["id"] in nominal)):
            entry["colour"], entry["state"] = kind
    key = map_key("Shelters", *(("spot", *kind) for kind in kinds.values()))
    return {**scene, "readOnly": True, "key": key}
