import os
import time
from pathlib import Path

import psutil

from evaccore.errors import InputError
from evaccore.jobs.processes import Job
from evaccore.jobs.progress import Progress


def counts_until_stopped(*, watch):
    yield os.getpid()
    while not watch.stopped():
        watch.report(Progress("Counting"))
        time.sleep(0.01)
    yield "the best so far"


def never_listens(*, watch):
    yield os.getpid()
    time.sleep(600)


def refuses(*, watch):
    raise InputError("No.")


def dies(*, watch):
    os._exit(1)


def started(function, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    job = Job(function, throwaway=True)
    while not (job.results or job.done):
        time.sleep(0.01)
    return job


def test_stop_keeps_what_the_work_has(monkeypatch):
    job = started(counts_until_stopped, monkeypatch)
    job.stop(grace_seconds=60)
    job.wait()
    assert (job.results[1:], job.error) == (["the best so far"], None)


def test_stop_ends_work_that_does_not_listen(monkeypatch):
    job = started(never_listens, monkeypatch)
    job.stop(grace_seconds=0.1)
    job.wait()
    assert not psutil.pid_exists(job.results[0])


def test_errors_and_deaths_come_back_as_messages(monkeypatch):
    assert str(started(refuses, monkeypatch).error) == "No."
    assert "ended unexpectedly" in str(started(dies, monkeypatch).error)


class Growing:
    """Adds to its owner while that is pickled, as a page does with a cached property."""

    def __init__(self, owner):
        self.owner = owner

    def __reduce__(self):
        self.owner["cached"] = 1
        return int, ()


def counts(owner, *, watch):
    return len(owner)


def test_an_argument_may_gain_a_cached_value_while_it_is_sent(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    owner = {"other": 0}
    owner["growing"] = Growing(owner)
    job = Job(counts, owner, throwaway=True)
    assert job.wait(60)
    assert job.results == [3]
