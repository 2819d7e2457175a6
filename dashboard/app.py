"""The script that Streamlit runs for every change."""

import logging
from importlib import import_module
from pathlib import Path
from typing import Any

import streamlit as st

from dashboard import preload

preload.wait()

from dashboard.saving import signed_in  # noqa: E402
from dashboard.screens.saving_state import show_saving  # noqa: E402
from dashboard.text import notice  # noqa: E402
from dashboard.workspace import bound, keep_address, workspace  # noqa: E402

UNITS = {"km": "Kilometres", "miles": "Miles"}
PAGES = {
    "frame": "Plan",
    "trade_offs": "Trade-offs",
    "schedule": "Schedule",
    "traffic": "Traffic",
    "risk": "Risk",
    "walking": "Walking",
    "buses": "Buses",
    "scenarios": "Scenarios",
    "compare": "Compare",
    "export": "Export",
}


def page_of(module: str, title: str) -> Any:
    """A page's code is loaded when it is first visited."""
    return st.Page(
        lambda: import_module(f"dashboard.screens.{module}").show(),
        title=title,
        url_path=title.lower(),
        default=title == "Plan",
    )


st.set_page_config(page_title="evacplan", layout="wide", initial_sidebar_state=310)
st.html(Path(__file__).with_name("style.css"))
st.sidebar.html('<div class="brand">evacplan</div>')
if signed_in() is None:
    notice(
        "Nobody is signed in. Open evacplan at your team's address, or ask its operator.", "error"
    )
    st.stop()
page = st.navigation([page_of(*entry) for entry in PAGES.items()], position="top")
try:
    space = workspace()
    keep_address(space)
    with st.sidebar, st.container(key="saving"):
        show_saving(space)
    page.run()
    with st.sidebar, st.container(key="units"):
        units = bound("units", space.scenario.units, lambda new: space.change(units=new), UNITS)
        st.radio("Distances in", format_func=UNITS.__getitem__, horizontal=True, **units)
    space.save_plan()
except Exception:
    logging.getLogger("evacplan").exception("The page failed")
    notice(
        "evacplan met a fault of its own. Your zones and shelters are kept. Undo the last change, "
        "and please report this with the details from the server's log.",
        "error",
    )
    st.button("Undo the last change", on_click=workspace().undo)
