"""A run frame by frame: the queues, the traffic, and what each queue is waiting for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evaccore.common.arrays import Floats, Ints, sums
from evaccore.simulation.queues import NONE, queued
from evaccore.simulation.run import Run

FRAMES = 160
FULL = 255
Levels = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Playback:
    """Rows are frames. Everyone in the simulation counts, those who leave unasked too."""

    minute: Floats
    on_road: Floats
    waiting: Floats
    """Ready to leave, but not yet able to get onto the road."""
    speed_kmh: Floats
    """Over the links left since the frame before; NaN if none was, or lengths have no unit."""
    links: Ints
    """Those that anyone drove on."""
    queue: Levels
    """By frame and link: the share of the link that its queue takes up, out of FULL."""
    flow: Levels
    """Likewise, the share of its capacity that was used since the frame before."""
    causes: tuple[tuple[Ints, Floats], ...]
    """By frame: the links that queues are waiting for, and the vehicles in those queues."""


def film(run: Run, minutes: float) -> Playback:
    graph, links, roads = run.graph, run.links, slice(run.road_count)
    times = np.linspace(0, max(minutes, 1e-3) * (1 + 1e-9), FRAMES + 1)
    on_road_of = np.append(np.arange(run.road_count), run.onto)
    at_capacity = graph.capacity_veh_h / 60 * times[1]
    before, series, queues, flows, causes = links[roads].copy(), [], [], [], []
    for minute in times:
        run.advance(minute)
        vehicles, cause = queued(run.state, minute)
        passed = links["passed"][roads] - before["passed"]
        spent = (links["minutes_spent"][roads] - before["minutes_spent"]).sum()
        speed = 0.06 * (passed @ graph.length) / spent if spent > 0 and graph.streets else np.nan
        series.append((links["held"][roads].sum(), vehicles[run.road_count :].sum(), speed))
        # One vehicle at the end of a link is only taking its turn.
        lined_up = np.where(vehicles > run.trips.size.max(), vehicles, 0)[roads]
        full = links["held"][roads] >= links["storage"][roads]
        queues.append(_levels(np.where(full, vehicles[roads], lined_up) / links["storage"][roads]))
        flows.append(_levels(passed / at_capacity))
        held_up = np.flatnonzero((vehicles > 0) & (on_road_of[cause] != NONE))
        roots, root = np.unique(on_road_of[cause[held_up]], return_inverse=True)
        causes.append((roots, sums(root, vehicles[held_up], len(roots))))
        before = links[roads].copy()
    used = np.flatnonzero(before["passed"] + before["held"] > 0)
    on_road, waiting, speed_kmh = np.array(series).T
    return Playback(
        minute=times,
        on_road=on_road,
        waiting=waiting,
        speed_kmh=speed_kmh,
        links=used,
        queue=np.array([frame[used] for frame in queues]),
        flow=np.array([frame[used] for frame in flows]),
        causes=tuple(causes),
    )


def _levels(share: Floats) -> Levels:
    return np.ceil(np.clip(share - 1e-9, 0, 1) * FULL).astype(np.uint8)
