"""The charts of the Plan page."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dashboard.runs import TOLERANCES, Runs
from evaccore.orders.outcome import Outcome
from evaccore.planning.plan import Plan
from evaccore.planning.result import Result, TimedPlan
from evaccore.report import words

BLUE, GREEN, GREY, ORANGE, RED = "#0072B2", "#009E73", "#7B8794", "#D55E00", "#B3261E"
HEIGHT_PX = 290


def time_unit(longest_minutes: float) -> tuple[str, float]:
    return ("Hours", 60.0) if longest_minutes > 180 else ("Minutes", 1.0)


def series(names: list[str], colours: list[str]) -> Any:
    legend = alt.Legend(
        orient="top", title=None, labelLimit=260, columns=2 if len(names) < 5 else 0
    )
    return alt.Color("series:N", scale=alt.Scale(domain=names, range=colours), legend=legend)


def deadline_mark(chart: Any, deadline: float | None, longest_minutes: float) -> Any:
    """For a chart whose `x` is in the `time_unit` of its longest time."""
    if deadline is None or deadline > 1.5 * longest_minutes:
        return chart
    mark = alt.Chart(pd.DataFrame({"x": [deadline / time_unit(longest_minutes)[1]]})).encode(
        x="x:Q"
    )
    label = mark.mark_text(text="Hazard arrives", y="height", dy=-8, dx=4, align="left", color=RED)
    return chart + mark.mark_rule(color=RED, strokeDash=[4, 3]) + label


def overlaid_curves(outcomes: dict[str, tuple[Outcome, float]]) -> Any:
    """Each has its people in a vehicle. The last is the one to compare with, and is grey."""
    unit, minutes_each = time_unit(
        max(clearance.arrivals.end for clearance, _ in outcomes.values())
    )
    frames = []
    for name, (clearance, people_per_vehicle) in outcomes.items():
        minutes = np.linspace(0, clearance.arrivals.end, 120)
        people = clearance.arrivals.vehicles_by(minutes) * people_per_vehicle
        after = [words.duration(minute) for minute in minutes]
        frames.append(
            pd.DataFrame(
                {
                    "series": name,
                    "x": minutes / minutes_each,
                    "people": people.round(),
                    "after": after,
                }
            )
        )
    return (
        alt.Chart(pd.concat(frames), height=HEIGHT_PX)
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("x:Q", title=f"{unit} after the order"),
            alt.Y("people:Q", title="People who have arrived"),
            series(list(outcomes), [*(BLUE, ORANGE, GREEN)[: len(outcomes) - 1], GREY]),
            tooltip=[
                alt.Tooltip("after:N", title="After"),
                alt.Tooltip("people:Q", title="People", format=","),
            ],
        )
    )


def evacuation_curves(outcomes: dict[str, Outcome], plan: Plan, people_per_vehicle: float) -> Any:
    curves = overlaid_curves({name: (each, people_per_vehicle) for name, each in outcomes.items()})
    everyone = plan.vehicles * people_per_vehicle
    level = alt.Chart(pd.DataFrame({"people": [everyone]})).encode(y="people:Q")
    stranded = any(clearance.stranded_vehicles for clearance in outcomes.values())
    label = f"Everyone: {words.people(everyone)}" + ", with the stranded" * stranded
    return (
        curves
        + level.mark_rule(strokeDash=[4, 4], color=GREY)
        + level.mark_text(text=label, x=4, dy=-7, align="left", color="#52606D")
    )


def trade_off(runs: Runs, result: Result) -> Any:
    known = {t: o for t, o in runs.outcomes.items() if isinstance(o, TimedPlan)}
    unit, minutes_each = time_unit(max(o.clearance.p100 for o in known.values()))
    most, last = words.headline_labels(any(o.leaves_some for o in known.values()))[:2]
    rows = [
        {
            "detour": words.percent(tolerance),
            "series": name,
            "y": minutes / minutes_each,
            "time": words.duration(minutes),
        }
        for tolerance, outcome in sorted(known.items())
        for name, minutes in ((last, outcome.clearance.p100), (most, outcome.clearance.p90))
    ]
    steps = list(dict.fromkeys(words.percent(t) for t in sorted({*TOLERANCES, *known})))
    across = alt.X(
        "detour:O",
        title="Detour that people accept",
        scale=alt.Scale(domain=steps, type="point"),
        axis=alt.Axis(labelAngle=0, labelOverlap=False, labelFontSize=11),
    )
    lines = (
        alt.Chart(pd.DataFrame(rows), height=HEIGHT_PX)
        .mark_line(point=alt.OverlayMarkDef(size=55), strokeWidth=2.5)
        .encode(
            across,
            alt.Y("y:Q", title=unit),
            series([last, most], [ORANGE, BLUE]),
            tooltip=[alt.Tooltip("detour:O", title="Detour"), alt.Tooltip("time:N", title="Time")],
        )
    )
    here = pd.DataFrame({"detour": [words.percent(result.scenario.settings.tolerance)]})
    return alt.Chart(here).mark_rule(strokeWidth=22, color="#E3EDF4").encode(across) + lines
