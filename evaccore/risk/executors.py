"""Where evaluations run. Each worker is sent the scenario once, and then only what differs."""

import os
import queue
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from evaccore.common.names import install_hint
from evaccore.errors import InputError
from evaccore.jobs.processes import Worker
from evaccore.jobs.progress import Watch
from evaccore.risk.delivered import SCENARIOS, call_with
from evaccore.scenario.model import Scenario

MOST_WORKERS, USUAL_MOST_WORKERS = 256, 8


class Executor(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start `function(scenario, *arguments)`."""

    def remark(self) -> str:
        """What a planner who is waiting should know."""

    def close(self) -> None:
        """Abandon whatever is unfinished."""


def _keep(scenario: Scenario, *, watch: Watch) -> None:
    SCENARIOS[""] = scenario


class LocalExecutor:
    """Processes on this machine, started as they are needed. With 0, one thread of this one."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        self._scenario, self._count, self._closed = scenario, count, False
        self._threads = ThreadPoolExecutor(max(count, 1))
        self._idle, self._all = queue.SimpleQueue[Worker](), list[Worker]()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if not self._count:
            return self._threads.submit(function, self._scenario, *arguments)
        return self._threads.submit(self._call, function, *arguments)

    def _call(self, *arguments: Any) -> Any:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(worker := Worker())
            if self._closed:
                worker.end()
            worker.call(_keep, self._scenario)
        answer = worker.call(call_with, "", *arguments)
        self._idle.put(worker)
        return answer

    def remark(self) -> str:
        return ""

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._all:
            worker.kill()
        self._threads.shutdown()
        for worker in self._all:
            worker.end()


@contextmanager
def executing(scenario: Scenario, scheduler: str | None, workers: int | None) -> Iterator[Executor]:
    executor: Executor
    if scheduler is not None:
        try:
            from evaccore.risk.cluster import DaskExecutor
        except ModuleNotFoundError:
            raise InputError(
                f"A scheduler needs Dask. To install it: {install_hint('cluster')}."
            ) from None
        executor = DaskExecutor(scenario, scheduler)
    elif workers is None:
        executor = LocalExecutor(scenario, min(os.cpu_count() or 1, USUAL_MOST_WORKERS))
    elif 0 <= workers <= MOST_WORKERS:
        executor = LocalExecutor(scenario, workers)
    else:
        raise InputError(f"Ask for 0 to {MOST_WORKERS} workers.")
    try:
        yield executor
    finally:
        executor.close()
