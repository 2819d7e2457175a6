"""Puts the Leaflet map on the page through folium and streamlit-folium, with no CDN.

The base map never changes, since a change would reload it and lose the view. All that it shows is
one JSON document, sent as base64: folium would otherwise render names as Jinja templates and HTML.
The scripts in `static/` put text on the page with `textContent` only.
"""

import base64
import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import folium
import streamlit as st
from branca.element import MacroElement
from folium.template import Template
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

from evaccore.folders import cache_folder, write_atomically
from evaccore.report.layers import road_layer
from evaccore.scenario.roads import Roads

STATIC = Path(__file__).parent / "static"
SCRIPTS = ("widgets.js", "roads.js", "plan.js", "zones.js", "tools.js", "main.js")
MOST_ROAD_FILES = 30
HEIGHT_PX = 530


def _served(name: str, folder: Path | str) -> str:
    """Have Streamlit serve a folder, and give its address as seen from the map's frame."""
    return f"../{declare_component(name, path=str(folder)).name}"


@cache
def _version() -> str:
    files = sorted(STATIC.glob("*.*s"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def roads_address(roads: Roads) -> str:
    """The roads are fetched once, as a file. Its name cannot be guessed without the roads."""
    folder = cache_folder("maps")
    path = folder / f"{roads.fingerprint}-{_version()}.json"
    if not path.exists():
        for old in sorted(folder.glob("*.json"), key=lambda f: f.stat().st_mtime)[
            :-MOST_ROAD_FILES
        ]:
            old.unlink(missing_ok=True)
        write_atomically(path, json.dumps(road_layer(roads), separators=(",", ":")).encode())
    return f"{_served('roads', folder)}/{path.name}"


def _script(code: str) -> Any:
    element = MacroElement()
    element.code = code
    element._template = Template("{% macro script(this, kwargs) %}{{ this.code }}{% endmacro %}")
    return element


def show_map(scene: dict[str, Any], on_events: Callable[[list[Any]], None]) -> None:
    library, own = _served("leaflet", leaflet.BASE_DIR), _served("static", STATIC)
    base = folium.Map(
        location=(0, 0), zoom_start=2, tiles=None, control_scale=True, prefer_canvas=True,
        zoom_snap=0.25, min_zoom=2, max_zoom=19, double_click_zoom=False,
    )  # fmt: skip
    base.default_js = [("leaflet", f"{library}/leaflet.js")]
    base.default_js += [(name, f"{own}/{name}?v={_version()}") for name in SCRIPTS]
    base.default_css = [
        ("leaflet", f"{library}/leaflet.css"),
        ("own", f"{own}/map.css?v={_version()}"),
    ]
    base.glyphicons_css = ""
    document = json.dumps(scene, separators=(",", ":"), allow_nan=False).encode()
    layer = folium.FeatureGroup()
    layer.add_child(_script(f'showScene(map_div, "{base64.b64encode(document).decode()}");'))
    st_folium(
        base,
        key="map",
        height=HEIGHT_PX,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=layer,
        on_change=lambda: on_events((st.session_state.get("map") or {}).get("events", [])),
    )
