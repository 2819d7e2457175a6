"""The row of headline figures, or in its place the reason why there is no plan."""

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.text import notice
from dashboard.workspace import Workspace
from evaccore.errors import EvacplanError, ShortageError
from evaccore.report import words

if TYPE_CHECKING:
    from evaccore.report.result import Result


def show_figures(result: "Result | None") -> None:
    waiting = ("…",) * 4
    stranded = bool(result and result.plan.stranded)
    figures = zip(
        words.headline_labels(stranded),
        result.headline if result else waiting,
        result.nearest.headline if result else waiting,
        ("", "", "", " alarm" * stranded),
        strict=True,
    )
    cards = "".join(
        f'<div class="figure{alarm}"><div class="label">{label}</div>'
        f'<div class="value">{value}</div><div class="beside">Nearest shelter: {beside}</div></div>'
        for label, value, beside, alarm in figures
    )
    st.html(f'<div class="figures">{cards}</div>')


def show_obstacle(space: Workspace, error: EvacplanError) -> None:
    if not isinstance(error, ShortageError):
        notice(str(error), "error")
        return
    message, remedies = st.columns((3.4, 1))
    with message:
        notice(str(error), "error")
    if (tolerance := error.least_tolerance) is not None:
        remedies.button(
            f"Accept a {words.percent(tolerance)} detour",
            width="stretch",
            on_click=lambda: space.set(tolerance=tolerance),
        )
    remedies.button(
        "Ignore capacities", width="stretch", on_click=lambda: space.set(use_capacities=False)
    )
