"""Notices that a tab has been closed, which Streamlit does not tell its script."""

import threading
import time
from collections.abc import Callable

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

LOOK_EVERY_SECONDS = 0.5


def when_gone(action: Callable[[], None]) -> None:
    """Call this, in another thread, once the tab loses its connection. It may still come back."""
    watcher, context = st.session_state.get("watcher"), get_script_run_ctx()
    if context is None or not runtime.exists() or (watcher and watcher.is_alive()):
        return
    server, session = runtime.get_instance(), context.session_id

    def watch() -> None:
        while server.is_active_session(session):
            time.sleep(LOOK_EVERY_SECONDS)
        action()

    st.session_state.watcher = watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
