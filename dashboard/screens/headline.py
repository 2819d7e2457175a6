"""The row of headline figures, or in its place the reason why there is no plan."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import streamlit as st

from dashboard.steps.shelters import suggest
from dashboard.text import notice
from dashboard.workspace import Workspace
from evaccore.errors import EvacplanError, ShortageError
from evaccore.network.case import Case
from evaccore.report import words

if TYPE_CHECKING:
    from evaccore.planning.result import Result


def show_figures(result: "Result | None") -> None:
    waiting = ("…",) * 4
    stranded = bool(result and result.leaves_some)
    show_cards(
        words.headline_labels(stranded),
        result.headline if result else waiting,
        "Nearest shelter",
        result.nearest.headline if result else waiting,
        alarm=stranded,
    )


def show_cards(
    labels: Sequence[str],
    values: Sequence[str],
    other: str = "",
    besides: Sequence[str] = (),
    alarm: bool = False,
) -> None:
    """With `alarm`, the last card is red. Nothing here may be a name: it is not escaped."""
    notes = [f"{other}: {beside}" if other else beside for beside in besides] or [""] * len(labels)
    cards = "".join(
        f'<div class="figure{" alarm" * (alarm and label == labels[-1])}">'
        f'<div class="label">{label}</div><div class="value">{value}</div>'
        f'<div class="beside">{note}</div></div>'
        for label, value, note in zip(labels, values, notes, strict=True)
    )
    st.html(f'<div class="figures">{cards}</div>')


def show_obstacle(space: Workspace, case: Case, error: EvacplanError) -> None:
    """The reason, with a button for each remedy that takes one click."""
    remedies: dict[str, Callable[[], None]] = {}
    if isinstance(error, ShortageError):
        if (tolerance := error.least_tolerance) is not None:
            remedies[f"Accept a {words.percent(tolerance)} detour"] = lambda: space.set(
                tolerance=tolerance
            )
        remedies["Ignore capacities"] = lambda: space.set(use_capacities=False)
    elif (
        space.scenario.hazards
        and case.people
        and not case.sites
        and space.roads.places.facility_kinds
    ):
        remedies["Suggest shelters"] = lambda: space.open_dialog(suggest)
    message, buttons = st.columns((3.4, 1)) if remedies else (st.container(), st.container())
    with message:
        notice(
            str(error), "error" if space.scenario.hazards and space.scenario.shelters else "advice"
        )
    for label, remedy in remedies.items():
        buttons.button(label, width="stretch", on_click=remedy)
