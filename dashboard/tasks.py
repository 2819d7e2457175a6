"""Long computations that a planner starts with a button, or that start by themselves."""

import time
from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from dashboard.text import notice
from dashboard.underway import Task
from dashboard.workspace import Workspace
from evaccore.workbench import Job, prepare

POLL_SECONDS = 0.7
SMALL_TOWN_LINKS, SMALL_TOWN_PEOPLE = 6000, 10_000


def run_on_request(
    space: Workspace,
    label: str,
    inputs: Hashable,
    start: Callable[[], Job[Any]],
    *,
    at_once: bool = False,
    quick: bool = False,
) -> list[Any]:
    """A button, then progress and Stop. Gives the results so far, and none for other inputs.

    Work that starts `at_once` has a button only after it was stopped or has failed. So does work
    that is `quick`, in a town that is small enough for it to take a few seconds.
    """
    if quick and space.roads.link_count <= SMALL_TOWN_LINKS:
        at_once = prepare(space.scenario).people <= SMALL_TOWN_PEOPLE
    task = space.tasks.get(label)
    if task and task.inputs != inputs:
        space.drop_task(label)
        task = None
    if at_once and task is None:
        task = space.tasks[label] = Task(inputs, start())
    running = task is not None and not task.job.done
    if running and space.scenario.settings.tolerance in space.runs.final:
        space.runs.paused = True
        space.runs.rest()
    results = list(task.job.results) if task else []

    def begin() -> None:
        space.tasks[label] = Task(inputs, start())

    @st.fragment(run_every=POLL_SECONDS if running and not space.dialog else None, key=label)
    def status() -> None:
        if space.tasks.get(label) is not task:
            st.rerun()
        if task and running and (task.job.done or len(task.job.results) != len(results)):
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            if task and running:
                st.button("Stop", key=f"stop {label}", on_click=task.job.stop)
                seconds = time.monotonic() - task.began
                notice(f"{task.job.progress.message}… {seconds:.0f} s", "plain busy")
            elif not (at_once and task) or task.job.stopped or task.job.error:
                # A callback, since a redraw for other work can end this run before it gets here.
                st.button(label, type="secondary" if results else "primary", on_click=begin)

    status()
    if task and task.job.error:
        notice(str(task.job.error), "error")
    return results
