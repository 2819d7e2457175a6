"""A widget that is tied to the workspace, against the messages that a busy browser sends."""

import pytest
import streamlit as st

from dashboard import workspace


def test_a_late_repeat_of_a_widgets_value_undoes_nothing(monkeypatch):
    state = {}
    monkeypatch.setattr(st, "session_state", state)
    monkeypatch.setattr(workspace, "workspace", lambda: workspace.Workspace(None))
    commits = []

    def send(tie, value):
        state[tie["key"]] = value
        tie["on_change"]()

    old = workspace.bound("start", "no notice", commits.append)
    state[old["key"]] = "no notice"
    new = workspace.bound("start", "own curve", commits.append)
    send(old, "no notice")
    assert commits == []
    send(new, "hurricane")
    send(new, "own curve")
    assert commits == ["hurricane", "own curve"]


def test_a_change_that_a_redraw_interrupts_is_made_by_the_next_run(monkeypatch):
    def interrupt():
        raise InterruptedError

    state, commits = {}, []
    monkeypatch.setattr(st, "session_state", state)
    monkeypatch.setattr(st, "rerun", interrupt)
    monkeypatch.setattr(workspace, "workspace", interrupt)
    tie = workspace.bound("at closure", "reroute", commits.append)
    state[tie["key"]] = "trapped"
    with pytest.raises(InterruptedError):
        tie["on_change"]()
    monkeypatch.setattr(workspace, "workspace", lambda: workspace.Workspace(None))
    with pytest.raises(InterruptedError):
        workspace.bound("at closure", "reroute", commits.append)
    assert workspace.bound("at closure", "trapped", commits.append)["key"] == tie["key"]
    assert commits == ["trapped"]
