"""The way into the Plan page: first its map alone, and the rest once that is drawn."""

import streamlit as st

from dashboard.maps.component import show_map
from dashboard.maps.events import apply_events
from dashboard.maps.scene import bare_scene
from dashboard.screens.boxes import Boxes
from dashboard.text import notice
from dashboard.workspace import workspace


def show() -> None:
    space = workspace()
    boxes = Boxes(*(st.container(key=f"box_{name}") for name in Boxes.__annotations__))
    if space.seen_events:
        from dashboard.screens.plan import fill

        fill(space, boxes)
        return
    # Until the map reports that it is drawn, nothing else is loaded or computed.
    with boxes.status:
        notice("Opening the map…", "plain busy")
    with boxes.map:
        show_map(bare_scene(space), lambda events: apply_events(space, events))
