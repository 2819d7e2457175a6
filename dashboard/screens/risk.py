"""The Risk page: shelters that still work when things go wrong."""

from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from dashboard.maps.component import show_map
from dashboard.maps.risk import choice_scene
from dashboard.screens.charts import BLUE, GREY, HEIGHT_PX, ORANGE, deadline_mark, series, time_unit
from dashboard.screens.common import begin_page
from dashboard.screens.disruptions import show_disruptions, show_settings
from dashboard.screens.headline import show_cards
from dashboard.tasks import run_on_request
from dashboard.text import notice
from dashboard.verdict import show_verdict, show_warnings
from dashboard.widgets import ask_deadline, kept_tabs
from dashboard.workspace import Workspace, remembered
from evaccore import Result
from evaccore.workbench import SET_NAMES, Job, Risk, Stress, counted, jobs

FIND = "Find robust shelters"


def show() -> None:
    space, result = begin_page(show_settings)
    if result is None:
        return
    settings = result.scenario.risk
    show_verdict(result.clearance, "Your plan, undisturbed")
    notice(
        "Nobody knows which bridge will fail, or how many visitors will be in town. This page "
        f"tries {counted(len(settings.disruptions), 'disruption')} of your own and "
        f"{settings.sample_count:,} drawn at random.",
        "quiet",
    )
    choosing, testing, listing = kept_tabs(
        "risk tab", ("Robust shelters", "Stress test", "Your disruptions")
    )
    with choosing:
        robust = _choose(space, result, bool(choosing.open))
    with testing:
        _stress(space, result, robust)
    if listing.open:
        with listing:
            show_disruptions(space)


def _choose(space: Workspace, result: Result, visible: bool) -> tuple[int, ...]:
    scenario = result.scenario
    inputs = (scenario.for_planning(), scenario.risk, result.orders.fingerprint)
    found: list[Risk] = run_on_request(space, FIND, inputs, lambda: Job(jobs.risk, result))
    if not found:
        notice(
            "Looks for as many shelters as the plan has that do nearly as well as the best in "
            "every disruption. It stops after two minutes, and goes on if you press again.",
            "quiet",
        )
        return ()
    risk = found[0]
    notice(f"Robust: {', '.join(each.name for each in risk.sets['robust'].shelters)}.")
    notice(risk.standing, "quiet")
    figures, on_map = st.columns((4, 3), gap="medium")
    with figures, st.container(key="robust"):
        st.table(pd.DataFrame(risk.summary(), index=list(SET_NAMES.values())).T)
        notice(risk.explanation, "quiet")
        show_warnings(risk.warnings)
        if set(risk.shelter_ids) != set(result.plan.shelter_ids):
            saved = risk.saved_form()
            st.button(
                "Open the robust shelters in my plan",
                help="Marks them “must open”. Undo on the Plan page takes that back.",
                on_click=space.change,
                kwargs={"shelters": saved.shelters, "settings": saved.settings},
            )
    if visible:
        with on_map:
            show_map(choice_scene(space, risk), lambda _: None, key="robust map")
    notice("Regret in each case", "heading")
    with st.container(key="regrets"):
        wide = st.column_config.TextColumn(width=420, help="Double-click to see it all.")
        st.dataframe(
            pd.DataFrame(risk.table()), hide_index=True, column_config={"What happens": wide}
        )
    return risk.shelter_ids


def _stress(space: Workspace, result: Result, robust: tuple[int, ...]) -> None:
    scenario, sets = result.scenario, {SET_NAMES["planned"]: result.plan.shelter_ids}
    sets |= {SET_NAMES["robust"]: robust} if robust else {}
    which, deadline, _ = st.columns((2, 2, 3))
    name = which.selectbox(
        "Shelters to test", **remembered("tested", SET_NAMES["planned"], list(sets))
    )
    with deadline:
        ask_deadline()
    shelters, drawn = sets[name or SET_NAMES["planned"]], scenario.risk
    own = set(shelters) == set(result.plan.shelter_ids) and drawn.reaction == "surprise"
    with st.container(horizontal=True):
        staged, by_bus = (
            st.checkbox(label, disabled=not own, **remembered(key, False)) and own
            for label, key in (
                ("With the schedule", "export schedule"),
                ("With the buses", "by bus"),
            )
        )
    drawn = drawn.replace(alpha=0, criterion="worst", measure="worst_time")
    options = (shelters, staged, by_bus)
    inputs = (
        scenario.for_planning(),
        drawn,
        options,
        staged and scenario.schedule,
        by_bus and scenario.buses,
    )
    stress: Stress
    for stress in run_on_request(
        space, "Run the stress test", inputs, lambda: Job(jobs.disrupted, result, *options)
    ):
        _show_stress(stress)
    notice(
        "Replays the same orders in each disruption. Drivers learn of a closed road or a lost "
        "shelter when they get there, and then find another way."
        if scenario.risk.reaction == "surprise"
        else "Routes are chosen again in each disruption, for the least driving time.",
        "quiet",
    )


def _show_stress(stress: Stress) -> None:
    worst, cards = stress.worst, stress.headline()
    with st.container(key="worst_day"):
        text = f"On the worst day ({worst.disruption.name}): {worst.text}."
        notice(text, "advice" if worst.verdict.all_safe else "danger")
    show_cards(list(cards), list(cards.values()))
    curves, losses = st.columns(2, gap="large")
    with curves, st.container(key="band"):
        notice("Evacuation curves", "heading")
        st.altair_chart(_band(stress), width="stretch")
        notice("Eight days in ten lie in the shaded band.", "quiet")
    with losses, st.container(key="losses"):
        notice("The losses that hurt most", "heading")
        narrow = {"Lost": st.column_config.TextColumn(width=190)}
        table = pd.DataFrame(stress.loss_table())
        st.dataframe(table, hide_index=True, height=HEIGHT_PX, column_config=narrow)
        notice(f"Each alone. With no loss: {stress.undisturbed.text}.", "quiet")
    show_warnings(stress.warnings)
    with st.expander("Every day that was tried"):
        st.dataframe(pd.DataFrame(stress.day_table()), hide_index=True)


def _band(stress: Stress) -> Any:
    table = pd.DataFrame(stress.band)
    unit, minutes_each = time_unit(table["minute"].max())
    table["x"] = table["minute"] / minutes_each
    names = {"median": "A middling day", "worst": "At worst", "undisturbed": "Undisturbed"}
    lines = table.rename(columns=names).melt("x", list(names.values()), "series", "y")
    across = alt.X("x:Q", title=f"{unit} after the order")
    up = alt.Y("y:Q", title="People who have arrived", axis=alt.Axis(format="%"))
    band = alt.Chart(table.assign(y=table["low"])).mark_area(color=BLUE, opacity=0.18)
    curves = alt.Chart(lines, height=HEIGHT_PX).mark_line(strokeWidth=2.5)
    colours = series(list(names.values()), [BLUE, ORANGE, GREY])
    chart = band.encode(across, up, y2="high:Q") + curves.encode(across, up, colours)
    return deadline_mark(chart, stress.scenario.traffic.deadline_minutes, table["minute"].max())
