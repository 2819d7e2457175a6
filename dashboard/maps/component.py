"""Puts the Leaflet map on the page through folium and streamlit-folium, with no CDN.

The base map never changes, since a change would reload it and lose the view. All that it shows is
one JSON document, sent as base64: folium would otherwise render names as Jinja templates and HTML.
The scripts in `static/` put text on the page with `textContent` only.
"""

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import folium
import streamlit as st
from branca.element import MacroElement
from folium.template import Template
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

from dashboard.maps.files import static_file

HEIGHT_PX = 472


def address(file: Path, folder_name: str = "files") -> str:
    """Have Streamlit serve a file's folder, and give its address as seen from the map's frame."""
    return f"../{declare_component(folder_name, path=str(file.parent)).name}/{file.name}"


def _script(code: str) -> Any:
    element = MacroElement()
    element.code = code
    element._template = Template("{% macro script(this, kwargs) %}{{ this.code }}{% endmacro %}")
    return element


def show_map(
    scene: dict[str, Any], on_events: Callable[[list[Any]], None], key: str = "map"
) -> None:
    base = folium.Map(
        location=(0, 0), zoom_start=2, tiles=None, control_scale=True, prefer_canvas=True,
        zoom_snap=0.25, min_zoom=2, max_zoom=19, double_click_zoom=False,
    )  # fmt: skip
    base.default_js, base.default_css = (
        [
            ("leaflet", address(Path(leaflet.BASE_DIR, f"leaflet{suffix}"), "leaflet")),
            ("evacplan", address(static_file(suffix))),
        ]
        for suffix in (".js", ".css")
    )
    base.glyphicons_css = ""
    document = json.dumps(scene, separators=(",", ":"), allow_nan=False).encode()
    layer = folium.FeatureGroup()
    layer.add_child(_script(f'showScene(map_div, "{base64.b64encode(document).decode()}");'))
    st_folium(
        base,
        key=key,
        height=HEIGHT_PX,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=layer,
        on_change=lambda: on_events((st.session_state.get(key) or {}).get("events", [])),
    )
