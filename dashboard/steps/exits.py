"""Exits from the area, for those who need no shelter."""

import pandas as pd
import streamlit as st

from dashboard.steps.dialogs import close, dialog
from dashboard.steps.importing import upload
from dashboard.text import notice
from dashboard.workspace import Workspace
from evaccore import Exit, InputError, find_exits, read_exits
from evaccore.workbench import counted

FIND, FILE = "Find them on the map", "From a file"


@dialog("Exits from the area")
def choose_exits(space: Workspace) -> None:
    notice(
        "Most people drive to friends or a hotel, not to a shelter. With exits, only a share is "
        "sent to shelters, and the rest share the roads on their way out. You can also place exits "
        "with “Add exit” on the map."
    )
    own = space.scenario.exits
    if own and st.button(f"Remove my {counted(len(own), 'exit')}"):
        space.change(exits=())
        close(space)
    way = st.radio("Source", (FIND, FILE), horizontal=True, label_visibility="collapsed")
    found = _found(space) if way == FIND else _from_file(space)
    if found and st.button(f"Use {counted(len(found), 'exit')}", type="primary"):
        space.change(exits=found)
        close(space)


def _found(space: Workspace) -> list[Exit]:
    found = find_exits(space.scenario)
    notice("Here main roads run off the edge of the map. Untick any that lead to danger.", "quiet")
    rows = pd.DataFrame({"Use": True, "Road": way.name} for way in found)
    table = st.data_editor(rows, hide_index=True, disabled=["Road"], width="content")
    return [way for way, use in zip(found, table["Use"], strict=True) if use]


def _from_file(space: Workspace) -> list[Exit]:
    exits: list[Exit] = (
        list(reading.value) if (reading := upload(space, read_exits, {"name": "Name"})) else []
    )
    if exits and exits[0].lon is None:
        raise InputError("This table places exits by node. Use one with coordinates.")
    return exits
