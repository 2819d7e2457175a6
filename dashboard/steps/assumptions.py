"""The settings that are seldom changed."""

import streamlit as st

from dashboard.text import notice
from dashboard.workspace import Workspace, bound, bound_setting

SPLITS = {
    "freely": "May use several shelters and routes",
    "one_shelter": "Goes to one shelter",
    "one_route": "Takes one route",
}
MODELS = {"cso": "Follow the plan", "ue": "Each find their own quickest way"}


def _number(label: str, name: str, low: float, high: float, step: float, help: str = "") -> None:
    digits = "%.0f" if step >= 1 else "%.2f" if step < 0.1 else "%.1f"
    st.number_input(label, low, high, step=step, format=digits, help=help, **bound_setting(name))


def show_assumptions(space: Workspace) -> None:
    settings = space.scenario.settings
    with st.container(key="folded"):
        with st.expander("Assumptions"):
            notice("All in a zone drive to a shelter, on roads that are otherwise empty.", "quiet")
            _number(
                "Minutes until 90% have set off", "departure_minutes", 0.0, 10_080.0, 5.0,
                "0 is everyone at once. The last leave at about 1.4 times this.",
            )  # fmt: skip
            _number("People in a vehicle", "people_per_vehicle", 0.5, 100.0, 0.1)
            _number("People in a household", "people_per_household", 1.0, 50.0, 0.1)
            _number(
                "Slowing on a full road", "bpr_b", 0.0, 100.0, 0.05,
                "The BPR factor, which steers the choice of routes. 0 ignores congestion.",
            )  # fmt: skip
            _number("Steepness of that slowing", "bpr_power", 1.0, 10.0, 1.0, "The BPR exponent.")
        with st.expander("Rules for the plan"):
            st.checkbox("Keep to shelter capacities", **bound_setting("use_capacities"))
            _number("Fewest people at an open shelter", "least_load", 0.0, 1e8, 50.0)
            st.radio(
                "Drivers",
                list(MODELS),
                format_func=MODELS.__getitem__,
                help="The constrained system optimum (CSO), or the user equilibrium (UE).",
                **bound("model", settings.model, lambda new: space.set(model=new, split="freely")),
            )
            st.radio(
                "Each community",
                list(SPLITS),
                format_func=SPLITS.__getitem__,
                disabled=settings.model == "ue",
                **bound_setting("split"),
            )
            st.radio(
                "Measure detours by",
                ("length", "time"),
                format_func={"length": "Length", "time": "Time on empty roads"}.__getitem__,
                **bound_setting("tolerance_by"),
            )
