"""The charts of the Buses page."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dashboard.screens.charts import (
    BLUE,
    GREEN,
    GREY,
    HEIGHT_PX,
    ORANGE,
    RED,
    deadline_mark,
    series,
    time_unit,
)
from evaccore.workbench import BusPlan, FleetRow, words

PARTS = {"Empty": "#B8C1CA", "Loading": ORANGE, "With riders": BLUE, "Unloading": GREEN}


def timeline(buses: BusPlan) -> Any:
    longest, rows = max(trip.end.leave for trip in buses.trips), []
    unit, each = time_unit(longest)
    for trip in buses.trips:
        for visit in trip.visits:
            driving = "Empty" if visit is trip.visits[0] and trip.boardings else "With riders"
            standing = "Unloading" if visit is trip.end else "Loading"
            what = f"{visit.call.place.name}, {words.people(visit.call.people)} people"
            rows += [
                (trip.bus, driving, visit.set_off / each, visit.arrive / each, what),
                (trip.bus, standing, visit.arrive / each, visit.leave / each, what),
            ]
    table = pd.DataFrame(rows, columns=["bus", "series", "x", "to", "stop"])
    row_px = min(24, max(8, 420 // table["bus"].nunique()))
    chart = (
        alt.Chart(table, height=alt.Step(row_px))
        .mark_bar()
        .encode(
            alt.X("x:Q", title=f"{unit} after the order", scale=alt.Scale(domainMin=0)),
            alt.Y("bus:O", title="Bus", axis=alt.Axis(labelOverlap=True)),
            series(list(PARTS), list(PARTS.values())),
            x2="to:Q",
            tooltip=["bus:O", "stop:N"],
        )
    )
    return deadline_mark(chart, buses.service.scenario.traffic.deadline_minutes, longest)


def curves(buses: BusPlan) -> Any:
    longest = max(buses.last_arrival, buses.cars.end, 1)
    (unit, each), minutes = time_unit(longest), np.linspace(0, longest, 240)
    by_car = buses.cars.vehicles_by(minutes) * buses.service.case.people_per_vehicle
    groups = {
        f"By bus, of {words.people(buses.riders)}": (
            buses.curve.vehicles_by(minutes),
            buses.riders,
        ),
        f"By car, of {words.people(sum(buses.car_people))}": (by_car, sum(buses.car_people)),
    }
    table = pd.concat(
        pd.DataFrame({"series": name, "x": minutes / each, "y": people / max(everyone, 1e-9)})
        for name, (people, everyone) in groups.items()
    )
    chart = (
        alt.Chart(table, height=HEIGHT_PX)
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("x:Q", title=f"{unit} after the order"),
            alt.Y("y:Q", title="People who have arrived").axis(format="%").scale(domain=(0, 1)),
            series(list(groups), [BLUE, GREY]),
        )
    )
    return deadline_mark(chart, buses.service.scenario.traffic.deadline_minutes, longest)


def fleet_sizes(rows: Sequence[FleetRow], deadline: float | None) -> Any:
    names = {"last_out": "Out of the zone", "last_arrival": "Last bus", "last_car": "Last car"}
    unit, each = time_unit(max(filter(math.isfinite, (getattr(r, k) for r in rows for k in names))))
    table = pd.DataFrame(
        {"series": name, "x": row.fleet, "y": getattr(row, key) / each}
        for row in rows
        for key, name in names.items()
    )
    chart = (
        alt.Chart(table, height=HEIGHT_PX + 40)
        .mark_line(point=True, strokeWidth=2.5)
        .encode(
            alt.X("x:Q", title="Buses", axis=alt.Axis(tickMinStep=1)),
            alt.Y("y:Q", title=unit),
            series(list(names.values()), [ORANGE, BLUE, GREY]),
        )
    )
    if deadline is None:
        return chart
    level = alt.Chart(pd.DataFrame({"y": [deadline / each]})).encode(y="y:Q")
    label = level.mark_text(text="Hazard arrives", x="width", dy=-7, align="right", color=RED)
    return chart + level.mark_rule(color=RED, strokeDash=[4, 3]) + label
