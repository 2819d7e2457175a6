"""A table beside a map of its places. Picking one in either finds it in the other."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.maps.component import show_map
from dashboard.workspace import Workspace

PICKED = "background-color: #fff0b3; font-weight: 700"


def map_beside_table(
    space: Workspace, key: str, scene: dict[str, Any], rows: Sequence[dict[str, Any]]
) -> Any:
    """Row n is the scene's mark n. Returns the table's column, for what belongs below it."""
    known, picked = space.choices.get(f"draft pick {key}", (None, None))
    picked = picked if known == scene["marks"] else None

    def pick(index: int | None) -> None:
        space.choices[f"draft pick {key}"] = scene["marks"], index

    def from_map(events: list[Any]) -> None:
        for event in events:
            if event["type"] == "pickMark" and event["event"] not in space.seen_events:
                space.seen_events.append(event["event"])
                pick(event["index"])

    left, right = st.columns((3, 2), gap="medium")
    table, own = left.container(key=key), f"{key} table {picked}"
    frame = pd.DataFrame(rows)
    table.dataframe(
        frame.style.apply(lambda row: [PICKED * (row.name == picked)] * len(row), axis=1),
        hide_index=True,
        key=own,
        selection_mode="single-row",
        selection_default={"selection": {"rows": [] if picked is None else [picked]}},
        on_select=lambda: pick(next(iter(st.session_state[own].selection.rows), None)),
    )
    with right:
        show_map({**scene, "readOnly": True, "pickedMark": picked}, from_map, key=f"{key} map")
    return table
