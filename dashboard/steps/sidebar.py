"""The four steps, each with what the scenario now says and the ways to change it."""

import streamlit as st

from dashboard.steps.assumptions import show_assumptions
from dashboard.text import counted, notice, step_heading
from dashboard.workspace import Workspace
from evaccore.network.case import Case
from evaccore.report import words


def show_sidebar(space: Workspace, case: Case) -> None:
    scenario = space.scenario
    with st.sidebar:
        st.html('<div class="brand">evacplan</div>')
        step_heading(1, "Area")
        notice(scenario.name)
        notice(scenario.note, "quiet")

        step_heading(2, "Hazard")
        notice(f"{counted(len(scenario.hazards), 'zone')}. Draw or click one on the map.")

        step_heading(3, "People")
        if scenario.hazards:
            communities = counted(len(case.communities), "community", "communities")
            notice(f"{words.people(case.people)} must leave, in {communities}.")
            notice(case.people_basis, "quiet")

        step_heading(4, "Shelters")
        left_out = f", {len(case.left_out)} left out" if case.left_out else ""
        notice(f"{counted(len(scenario.shelters), 'candidate')}{left_out}.")
        show_assumptions()
