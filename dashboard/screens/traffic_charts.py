"""The charts of the Traffic page."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dashboard.screens.charts import (
    BLUE,
    GREEN,
    HEIGHT_PX,
    ORANGE,
    deadline_mark,
    series,
    time_unit,
)
from evaccore.workbench import Floats, Traffic, words


def _over_time(traffic: Traffic, title: str, lines: dict[str, Floats], colours: list[str]) -> Any:
    minute = traffic.playback.minute
    unit, minutes_each = time_unit(minute[-1])
    after = [words.duration(each) for each in minute]
    table = pd.concat(
        pd.DataFrame({"series": name, "x": minute / minutes_each, "y": values, "after": after})
        for name, values in lines.items()
    )
    chart = (
        alt.Chart(table, height=HEIGHT_PX)
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("x:Q", title=f"{unit} after the order"),
            alt.Y("y:Q", title=title),
            series(list(lines), colours),
            tooltip=[
                alt.Tooltip("after:N", title="After"),
                alt.Tooltip("y:Q", title=title, format=",.0f"),
            ],
        )
    )
    return deadline_mark(chart, traffic.scenario.traffic.deadline_minutes, minute[-1])


def people(traffic: Traffic) -> Any:
    arrivals, each, minute = (
        traffic.builtin.arrivals,
        traffic.builtin.people_per_vehicle,
        traffic.playback.minute,
    )
    order = np.argsort(arrivals.departure)
    set_off = np.append(0, np.cumsum(arrivals.vehicles[order]))
    lines = {
        "Ready to go": each * set_off[np.searchsorted(arrivals.departure[order], minute, "right")],
        "Out of the zone": each * arrivals.out_of_zone.vehicles_by(minute),
        "Arrived": each * arrivals.vehicles_by(minute),
    }
    return _over_time(traffic, "People", lines, [GREEN, ORANGE, BLUE])


def vehicles(traffic: Traffic) -> Any:
    lines = {"On the road": traffic.playback.on_road, "Waiting to start": traffic.playback.waiting}
    return _over_time(traffic, "Vehicles", lines, [BLUE, ORANGE])


def speed(traffic: Traffic) -> Any:
    unit, size = words.SPEED_UNITS[traffic.scenario.units]
    return _over_time(traffic, unit, {"Mean speed": traffic.playback.speed_kmh / size}, [BLUE])
