"""One HTML file, needing no network, in which a resident taps their street."""

import base64
import html
import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from xstatic.pkg import leaflet

from evaccore.exports.brief import Brief
from evaccore.report.layers import WEB, encoded_lines, polygon_rings, road_layer

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';
      script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<title>{title}: find your evacuation route</title>
<style>{style}</style>
<body>
<div id="map"></div>
<aside><h1>{title}</h1><div id="answer" aria-live="polite"></div><footer>{footer}</footer></aside>
<script>{script}
showResidentMap(JSON.parse(atob("{data}")));
</script>
</html>
"""


def write_web_map(brief: Brief, folder: Path) -> None:
    library, scenario = Path(leaflet.BASE_DIR), brief.result.scenario
    styles = (library / "leaflet.css", WEB / "resident.css")
    scripts = (
        library / "leaflet.js",
        *(WEB / f"{name}.js" for name in ("widgets", "roads", "resident")),
    )
    page = PAGE.format(
        title=html.escape(scenario.name),
        footer=html.escape(f"{scenario.note} {brief.footer}"),
        style="\n".join(path.read_text(encoding="utf-8") for path in styles),
        script="\n".join(path.read_text(encoding="utf-8") for path in scripts),
        data=base64.b64encode(json.dumps(_data(brief), separators=(",", ":")).encode()).decode(),
    )
    (folder / "map.html").write_text(page, encoding="utf-8")


def _data(brief: Brief) -> dict[str, Any]:
    streets, pieces = brief.streets, np.flatnonzero(brief.piece_community >= 0)
    shapes = [brief.zone, *map(brief.line, brief.plan.routes)]
    return {
        "roads": road_layer(streets.roads),
        "home": shapely.total_bounds(shapes).tolist(),
        "zones": polygon_rings(brief.zone),
        "start": f"{brief.start:%H:%M}",
        "streets": encoded_lines(streets.lines[pieces]),
        "streetNames": [streets.name(piece) for piece in pieces.tolist()],
        "streetCommunity": brief.piece_community[pieces].tolist(),
        "shelters": [
            {
                "id": s.id,
                "label": s.label,
                "name": s.name,
                "at": brief.place_of(s)[::-1],
                "colour": brief.colours[s.id],
            }
            for s in (entry.shelter for entry in brief.visited)
        ],
        "communities": [
            {
                "name": community.name,
                "caution": brief.caution(community),
                "byBus": brief.without_a_car(community),
                "advice": [
                    {
                        "shelter": part.route.shelter.id,
                        "heading": part.heading,
                        "window": part.window,
                        "length": brief.distance(part.route.length),
                        "line": encoded_lines([brief.line(part.route)])[0],
                        "steps": brief.directions(part.route.links, part.route.shelter.name),
                    }
                    for part in advice
                ],
            }
            for community, advice in brief.advice.items()
        ],
    }
