"""The script that Streamlit runs for every change."""

import logging
from pathlib import Path

import streamlit as st

from dashboard import preload

preload.wait()

from dashboard.screens import frame  # noqa: E402
from dashboard.text import notice  # noqa: E402
from dashboard.workspace import workspace  # noqa: E402

st.set_page_config(page_title="evacplan", layout="wide", initial_sidebar_state=310)
st.html(Path(__file__).with_name("style.css"))
page = st.navigation(
    [st.Page(frame.show, title="Plan", url_path="plan", default=True)], position="top"
)
try:
    page.run()
except Exception:
    logging.getLogger("evacplan").exception("The page failed")
    notice(
        "evacplan met a fault of its own. Your zones and shelters are kept. Undo the last change, "
        "and please report this with the details from the server's log.",
        "error",
    )
    st.button("Undo the last change", on_click=workspace().undo)
