"""One browser tab's scenario, its history, and what the planner has picked."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st

from dashboard.runs import Runs
from evaccore.errors import InputError
from evaccore.scenario.examples import load_example
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import RoadEdit, Roads

if TYPE_CHECKING:
    from dashboard.steps.area import Loading
    from dashboard.tasks import Task

UNDO_STEPS = 100


@dataclass
class Workspace:
    scenario: Scenario
    runs: Runs = field(default_factory=Runs)
    past: deque[Scenario] = field(default_factory=lambda: deque(maxlen=UNDO_STEPS))
    undone: list[Scenario] = field(default_factory=list)
    remark: str = ""
    """What became of the last change, if it was repaired or refused."""
    community: int | None = None
    road: RoadEdit | None = None
    box: tuple[float, float, float, float] | None = None
    loading: "Loading | None" = None
    dialog: Callable[["Workspace"], None] | None = None
    tasks: dict[str, "Task"] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    """The values of widgets that are not part of the scenario, which Streamlit forgets."""
    seen_events: deque[str] = field(default_factory=lambda: deque(maxlen=200))

    @property
    def roads(self) -> Roads:
        assert isinstance(self.scenario.roads, Roads)
        return self.scenario.roads

    def commit(self, scenario: Scenario) -> None:
        self.remark = ""
        if scenario != self.scenario:
            self.past.append(self.scenario)
            self.undone.clear()
            self.scenario = scenario

    def change(self, **parts: Any) -> None:
        self.commit(self.scenario.replace(**parts))

    def set(self, **settings: Any) -> None:
        self.commit(self.scenario.with_settings(**settings))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """A change that is refused leaves the scenario as it was, and says why."""
        try:
            yield
        except InputError as error:
            self.remark = str(error)

    def undo(self) -> None:
        if self.past:
            self.undone.append(self.scenario)
            self.scenario, self.remark = self.past.pop(), ""

    def redo(self) -> None:
        if self.undone:
            self.past.append(self.scenario)
            self.scenario, self.remark = self.undone.pop(), ""

    def open_dialog(self, dialog: Callable[["Workspace"], None] | None) -> None:
        """Leaving a dialog abandons what it was doing."""
        if self.loading:
            self.loading.stopped = True
        st.session_state.pop("reading", None)
        self.dialog, self.loading, self.box = dialog, None, None


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace(load_example())
    current: Workspace = st.session_state.workspace
    return current


def bound(key: str, value: Any, commit: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that tie a widget to a value of the workspace, so that undo moves it too."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        with workspace().refusing():
            commit(st.session_state[key])

    return {"key": key, "on_change": changed}


def remembered(key: str, first: Any) -> dict[str, Any]:
    """Arguments for a widget that keeps its value while it is off the screen."""
    choices = workspace().choices
    return bound(key, choices.get(key, first), lambda new: choices.update({key: new}))


def bound_setting(name: str) -> dict[str, Any]:
    space = workspace()
    return bound(name, getattr(space.scenario.settings, name), lambda new: space.set(**{name: new}))
