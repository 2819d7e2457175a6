"""Widgets that several pages use."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from dashboard.workspace import bound
from evaccore.report import words


def percent_slider(
    label: str, low: float, high: float, tie: dict[str, Any], help: str = ""
) -> None:
    """In steps of 5%. `tie` is from `bound`."""
    steps = np.round(np.arange(low, high + 1e-9, 0.05), 2).tolist()
    st.select_slider(
        label, sorted({*steps, tie["value"]}), format_func=words.percent, help=help or None, **tie
    )


def in_units(
    label: str,
    unit: tuple[str, float],
    value: float,
    step: float,
    commit: Callable[[float], object],
) -> None:
    """A number that is kept in one unit and shown in another, which has that size."""
    name, size = unit
    tie = bound(f"{label} {name}", round(value / size, 2), lambda new: commit(new * size))
    st.number_input(f"{label}, {name}", 0.0, step=float(step), format="%g", **tie)
