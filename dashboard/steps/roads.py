"""The table of what is assumed of each class of road."""

import pandas as pd
import streamlit as st

from dashboard.steps.dialogs import close, dialog
from dashboard.text import notice
from dashboard.workspace import Workspace
from evaccore.workbench import ROAD_CLASSES, RoadClass, counted, words


@dialog("Roads", "medium")
def edit_road_classes(space: Workspace) -> None:
    scenario = space.scenario
    notice(
        "Lanes and speeds here apply where the map gives none. Capacity always comes from here. "
        "To close or correct one road, use “Edit road” on the map."
    )
    number = st.column_config.NumberColumn
    unit, size = words.SPEED_UNITS[scenario.units]
    exact = pd.DataFrame([kind.model_dump() for kind in scenario.road_classes])
    shown = exact.assign(speed_kmh=(exact["speed_kmh"] / size).round(1))
    table = st.data_editor(
        shown,
        hide_index=True,
        disabled=["name"],
        column_config={
            "name": "Class",
            "lanes": number("Lanes each way", min_value=0.5, max_value=12, required=True),
            "speed_kmh": number(unit, min_value=1, max_value=int(200 / size), required=True),
            "lane_capacity_veh_h": number(
                "Vehicles an hour in a lane", min_value=10, max_value=5000, required=True
            ),
        },
    )
    with st.container(horizontal=True):
        if st.button("Save", type="primary"):
            # A speed that was not touched keeps its exact value.
            same = table["speed_kmh"] == shown["speed_kmh"]
            table["speed_kmh"] = exact["speed_kmh"].where(same, table["speed_kmh"] * size)
            space.change(road_classes=[RoadClass(**row) for row in table.to_dict("records")])
            close(space)
        if st.button("Use the usual figures", disabled=scenario.road_classes == ROAD_CLASSES):
            space.change(road_classes=ROAD_CLASSES)
            close(space)
        if scenario.road_edits and st.button(
            f"Drop my {counted(len(scenario.road_edits), 'road change')}"
        ):
            space.change(road_edits=())
            close(space)
