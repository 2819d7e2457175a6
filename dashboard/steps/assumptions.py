"""The settings that are seldom changed."""

import streamlit as st

from dashboard.text import notice
from dashboard.workspace import bound_setting


def show_assumptions() -> None:
    with st.expander("Assumptions"):
        notice(
            "Everyone in a zone drives to a shelter, and the roads are otherwise empty.", "quiet"
        )
        st.number_input(
            "90% have set off within (minutes)",
            min_value=0.0,
            max_value=10_080.0,
            step=5.0,
            format="%.0f",
            help="0 is everyone at once. The last leave at about 1.4 times this.",
            **bound_setting("departure_minutes"),
        )
        st.number_input(
            "People in a vehicle",
            min_value=0.5,
            max_value=100.0,
            step=0.1,
            format="%.1f",
            **bound_setting("people_per_vehicle"),
        )
        st.checkbox("Keep to shelter capacities", **bound_setting("use_capacities"))
