"""A junction from above: its arms at their true angles, and an arrow for each stream."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path

from evaccore.common.arrays import Floats
from evaccore.exports.brief import Brief
from evaccore.exports.paper import INK, wrapped
from evaccore.network.graph import Graph
from evaccore.network.manoeuvres import manoeuvres_of
from evaccore.network.side import keeps_left
from evaccore.network.streets import to_metres
from evaccore.report.directions import street_name
from evaccore.report.layers import PALETTE
from evaccore.traffic.officers import OfficerPost
from evaccore.traffic.streams import Stream

# In points, from the middle. The junction's own nodes lie within CORE.
REACH, ARROW_REACH, CORE, ROAD_WIDTH, LANE = 135.0, 112.0, 30.0, 54.0, 8.0
ROAD = "#E1E5EA"


def draw_junction(axes: Axes, brief: Brief, post: OfficerPost, letters: Sequence[str]) -> None:
    """The first streams are drawn, one for each of the `letters`."""
    graph, streets, _ = brief.case.graph, brief.streets, brief.language
    arms, size = manoeuvres_of(graph).arms, np.array(axes.bbox.size)
    axes.set(xlim=(-size[0] / 2, size[0] / 2), ylim=(-size[1] / 2, size[1] / 2))
    axes.set_axis_off()
    flat = to_metres(streets.node_lonlat[post.nodes], streets.latitude)
    flat -= flat.mean(axis=0)
    place = dict(
        zip(post.nodes.tolist(), flat * CORE / max(np.hypot(*flat.T).max(), 1), strict=True)
    )

    def along(arm: int, points: float, aside: float = 0.0) -> Floats:
        """`aside` is to the left, looking out of the junction."""
        east, north = math.cos(arms.angle[arm]), math.sin(arms.angle[arm])
        out = np.array([east * points - north * aside, north * points + east * aside])
        return np.asarray(place[int(arms.node[arm])] + out)

    for arm in np.flatnonzero(np.isin(arms.node, post.nodes)).tolist():
        ends = int(graph.tail[link := arms.link[arm]]), int(graph.head[link])
        inner = all(end in place for end in ends)
        line = [place[end] for end in ends] if inner else [along(arm, 0), along(arm, REACH)]
        width = ROAD_WIDTH * (1 if graph.reverse[link] >= 0 else 0.8)
        axes.plot(*np.transpose(line), color=ROAD, linewidth=width, solid_capstyle="butt")
        axes.plot(*along(arm, 0), "o", color=ROAD, markersize=width, markeredgewidth=0)
        if not inner:
            east, name = math.cos(arms.angle[arm]), street_name(graph, link) or _("Unnamed road")
            if manoeuvres_of(graph).on_roundabout(np.array([link]))[0]:
                name = _("the roundabout")
            align = "left" if east > 0.5 else "right" if east < -0.5 else "center"
            text = "\n".join(wrapped(name, 100, 9)[:3])
            reach = REACH + (6 if abs(east) > 0.5 else 18)
            x, y = along(arm, reach)
            axes.text(x, y, text, size=9, ha=align, va="center", color=INK)

    # Drivers who come in keep to their own side, which looking out is the other.
    side = -1 if keeps_left(streets.roads, brief.result.scenario.settings) else 1
    streams = post.streams[: len(letters)]
    for at, (stream, letter) in enumerate(zip(streams, letters, strict=False)):
        come, go = int(arms.arriving[stream.before]), int(arms.leaving[stream.after])
        inward = side * _lane(graph, streams, stream, "before", side)
        outward = -side * _lane(graph, streams, stream, "after", side)
        points = [
            along(come, ARROW_REACH, inward), along(come, 34, inward), along(come, 6, inward),
            along(go, 6, outward), along(go, 34, outward), along(go, ARROW_REACH, outward),
        ]  # fmt: skip
        path = Path(points, [Path.MOVETO, Path.LINETO, *[Path.CURVE4] * 3, Path.LINETO])
        width, colour = 1.5 + 4 * stream.vehicles / streams[0].vehicles, PALETTE[at % len(PALETTE)]
        arrow = FancyArrowPatch(
            path=path,
            arrowstyle="-|>",
            mutation_scale=12 + width,
            linewidth=width,
            color=colour,
            joinstyle="miter",
            capstyle="butt",
            zorder=3,
        )
        axes.add_artist(arrow)
        box = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour}
        earlier = sum(each.before == stream.before for each in streams[:at])
        x, y = along(come, ARROW_REACH - 18 * earlier, inward)
        axes.text(x, y, letter, size=9, weight="bold", ha="center", va="center", bbox=box, zorder=4)
    x, y = size / 2 - 14
    north = {"arrowstyle": "-|>", "color": INK}
    axes.annotate(_("N"), (x, y), (x, y - 34), ha="center", weight="bold", arrowprops=north)


def _lane(graph: Graph, streams: Sequence[Stream], stream: Stream, end: str, side: int) -> float:
    """Its distance from the middle of its road, `before` or `after` the junction.

    Streams that share that road lie side by side, so that they do not cross on it.
    """
    link = getattr(stream, end)
    peers = [each for each in streams if getattr(each, end) == link]
    bends = manoeuvres_of(graph).bend(*np.array([(each.before, each.after) for each in peers]).T)
    rank = int(np.argsort(np.argsort(-side * bends))[peers.index(stream)])
    middle = 0.7 if graph.reverse[link] >= 0 else (1 - len(peers)) / 2
    return min(LANE, 3 * LANE / len(peers)) * (rank + middle)
