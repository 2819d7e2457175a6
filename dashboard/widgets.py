"""Widgets that several pages use."""

from typing import Any

import numpy as np
import streamlit as st

from evaccore.report import words


def percent_slider(
    label: str, low: float, high: float, tie: dict[str, Any], help: str = ""
) -> None:
    """In steps of 5%. `tie` is from `bound`."""
    steps = np.round(np.arange(low, high + 1e-9, 0.05), 2).tolist()
    st.select_slider(
        label, sorted({*steps, tie["value"]}), format_func=words.percent, help=help or None, **tie
    )
