"""Step 2: hazard zones from a file."""

import shapely
import streamlit as st

from dashboard.steps.dialogs import close, dialog
from dashboard.steps.importing import upload
from dashboard.text import notice
from dashboard.workspace import Workspace
from evaccore import read_hazards
from evaccore.workbench import counted


@dialog("Load hazard zones")
def load_zones(space: Workspace) -> None:
    reading = upload(space, read_hazards, {"name": "Name"})
    if reading is None:
        return
    area = shapely.box(*space.roads.bounds)
    if outside := sum(not hazard.shape.intersects(area) for hazard in reading.value):
        notice(
            f"{counted(outside, 'zone')} will lie outside the present roads. To get the roads "
            "there, choose “Change area”, then “Around my zones”.",
            "warning",
        )
    with st.container(horizontal=True):
        use = st.button(f"Use {counted(reading.count, 'zone')}", type="primary")
        add = bool(space.scenario.hazards) and st.button("Add to my zones")
    if use or add:
        space.change(hazards=(*(space.scenario.hazards if add else ()), *reading.value))
        close(space)
