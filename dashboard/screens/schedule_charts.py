"""The charts of the Schedule page."""

import datetime
import math
from dataclasses import asdict
from typing import Any

import altair as alt
import pandas as pd

from dashboard.screens.charts import BLUE, HEIGHT_PX
from evaccore.workbench import EqualityPoint, Schedule, layers, words

ROW_PX = 15


def timeline(schedule: Schedule, start: datetime.time, named: bool) -> Any:
    colours, last = layers.shelter_colours(schedule.plan), schedule.last_arrivals
    zero = pd.Timestamp(datetime.datetime.combine(datetime.date(2000, 1, 1), start), tz="UTC")
    # The smallest parts of a community are drawn first, so its main shelter's colour shows.
    table = pd.DataFrame(
        {
            "community": order.community.name,
            "colour": colours[order.shelter.id],
            "leave": words.window(start, order.depart, order.depart_by),
            "shelter": order.shelter.name,
            **{
                key: zero + pd.Timedelta(seconds=round(60 * minute))
                for key, minute in (
                    ("from", order.depart),
                    ("to", order.depart_by),
                    (
                        "last",
                        last[order.community]
                        if last[order.community] < math.inf
                        else order.depart_by,
                    ),
                )
            },
        }
        for order in sorted(schedule.groups, key=lambda order: order.vehicles)
    )
    names = list(dict.fromkeys(community.name for community in sorted(last, key=last.__getitem__)))
    row_px = ROW_PX if named else 300 / len(names)
    axis = alt.Axis(format="%H:%M", orient="top", grid=True)
    base = alt.Chart(table, height=alt.Step(row_px)).encode(
        alt.Y(
            "community:N",
            title=None,
            scale=alt.Scale(domain=names),
            axis=alt.Axis(labelLimit=190, labelOverlap=False, labelFlush=False) if named else None,
        ),
        tooltip=["community:N", "leave:N", "shelter:N"],
    )

    def across(field: str) -> Any:
        return alt.X(f"{field}:T", title=None, scale=alt.Scale(type="utc"), axis=axis)

    return (
        base.mark_rule(color="#B8C1CA").encode(across("to"), x2="last:T")
        + base.mark_bar(height=0.65 * row_px).encode(
            across("from"), alt.Color("colour:N", scale=None), x2="to:T"
        )
        + base.mark_circle(color="#1B2733", size=28 if named else 8, opacity=1).encode(
            across("last")
        )
    )


def equality(points: list[EqualityPoint]) -> Any:
    return (
        alt.Chart(pd.DataFrame(map(asdict, points)), height=HEIGHT_PX)
        .mark_line(point=True, color=BLUE)
        .encode(
            alt.X("mean:Q", title="Average minutes to arrive", scale=alt.Scale(zero=False)),
            alt.Y("gini:Q", title="Inequality (Gini index)"),
            tooltip=[
                alt.Tooltip("gini:Q", title="Gini index", format=".3f"),
                alt.Tooltip(
                    "sum_of_deviations:Q", title="Sum of differences, minutes", format=",.0f"
                ),
            ],
        )
    )
