"""The Buses page's vehicles: the buses, and any of other kinds."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from dashboard.text import notice
from dashboard.widgets import in_units
from dashboard.workspace import Workspace, bound
from evaccore import BusSettings, OtherVehicles
from evaccore.workbench import MOST_BUSES, words

# The sizes are typical ones, to be corrected by the planner.
USUAL = {
    "Add minibuses": OtherVehicles(
        name="Minibus", seats=16, road_space=1.5,
        height_m=2.9, width_m=2.2, length_m=7.5, weight_t=6
    ),
    "Add wheelchair vans": OtherVehicles(
        name="Wheelchair van", seats=4, wheelchair_places=2, road_space=1.0,
        height_m=2.6, width_m=2.05, length_m=6, weight_t=3.5,
    ),
}  # fmt: skip
WEIGHT_UNITS = {"km": ("tonnes", 1.0), "miles": ("US tons", 0.90718)}
IN_A_ROW = 3


def show_vehicles(space: Workspace) -> None:
    settings = space.scenario.buses
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, usual in USUAL.items():
            st.button(
                label, on_click=_change, args=(space, slice(len(settings.others), None), usual)
            )
    notice("Each keeps off roads whose height, width, length or weight limit it exceeds.", "quiet")
    for at, kind in enumerate((settings, *settings.others), -1):
        if (at + 1) % IN_A_ROW == 0:
            columns = iter(st.columns(IN_A_ROW))
        with next(columns), st.container(border=True, key=f"vehicles_{at + 1}"):
            if isinstance(kind, OtherVehicles):
                _other(space, at, kind)
            else:
                st.markdown(f"**Buses: {settings.fleet:,}**")
                _fields(space, "buses", settings, partial(space.set_in, "buses"))


def _change(space: Workspace, old: slice, *new: OtherVehicles) -> None:
    others = list(space.scenario.buses.others)
    others[old] = new
    with space.refusing():
        space.set_in("buses", others=others)


def _other(space: Workspace, at: int, kind: OtherVehicles) -> None:
    own, key = slice(at, at + 1), f"vehicles {at}"

    def commit(**changes: Any) -> None:
        for now in space.scenario.buses.others[own]:
            _change(space, own, now.replace(**changes))

    left, right = st.columns(2)
    name = bound(f"{key} name", kind.name, lambda new: commit(name=new.strip() or kind.name))
    left.text_input("Kind", max_chars=120, **name)
    count = bound(f"{key} count", kind.count, lambda new: commit(count=new))
    right.number_input("How many", 0, MOST_BUSES, **count)
    _fields(space, key, kind, commit)
    st.button("Remove", key=f"remove {key}", on_click=_change, args=(space, own))


def _fields(
    space: Workspace, key: str, kind: BusSettings | OtherVehicles, commit: Callable[..., object]
) -> None:
    def setter(name: str) -> Callable[[Any], object]:
        return lambda new: commit(**{name: new})

    def tie(name: str) -> dict[str, Any]:
        return bound(f"{key} {name}", getattr(kind, name), setter(name))

    left, right = st.columns(2)
    left.number_input("Seats", 1, 500, **tie("seats"))
    right.number_input("Wheelchair places", 0, 100, **tie("wheelchair_places"))
    short, weight = words.SHORT_UNITS[space.scenario.units], WEIGHT_UNITS[space.scenario.units]
    for column, label, name, unit in (
        (left, "Height", "height_m", short),
        (right, "Width", "width_m", short),
        (left, "Length", "length_m", short),
        (right, "Weight", "weight_t", weight),
    ):
        with column:
            in_units(label, unit, getattr(kind, name), 0.1, setter(name), key)
    st.number_input(
        "Road that it takes, in cars", 1.0, 10.0, step=0.5, format="%g", **tie("road_space")
    )
