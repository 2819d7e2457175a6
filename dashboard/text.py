"""The one gate for text that may hold a name from a file or a planner.

Streamlit reads labels, captions and alerts as Markdown, so such text never goes through them.
"""

import html
from typing import Literal

import streamlit as st

Style = Literal[
    "plain", "quiet", "note", "warning", "danger", "error", "advice", "heading", "plain busy"
]


def notice(text: str, style: Style = "plain") -> None:
    role = ' role="alert"' if style == "error" else ""
    st.html(f'<div class="{style}"{role}>{html.escape(text)}</div>')


def step_heading(number: int, title: str) -> None:
    st.html(f'<div class="step"><b>{number}</b>{html.escape(title)}</div>')
