"""Runs work in another process, which can be stopped whatever the work is doing.

multiprocessing is not used: its children import `__main__`, which under Streamlit is the page.
The pipes carry pickles, but only between this process and its own child.
"""

import contextlib
import inspect
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from evaccore.errors import EvacplanError
from evaccore.jobs.progress import Progress, Watch

Answer = TypeVar("Answer")
STOP = "stop"

_ENDED = (
    "The computation ended unexpectedly, perhaps for lack of memory. Try again, or use a smaller "
    "area."
)
# On Windows. Elsewhere the worker lowers its own.
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


def _pickled(message: object) -> bytes:
    """A page may fill in a cached property of the message meanwhile, which pickle does not bear."""
    for _ in range(20):
        with contextlib.suppress(RuntimeError):
            return pickle.dumps(message)
    return pickle.dumps(message)


class Worker:
    """A child process that runs `evaccore.jobs.worker`."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", "evaccore.jobs.worker"]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, creationflags=_LOW_PRIORITY
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(_pickled(message))
            self._process.stdin.flush()

    def replies(self) -> Iterator[Any]:
        """Up to the end of a task: progress, errors, and outcomes in tuples of one."""
        assert self._process.stdout is not None
        while (message := pickle.load(self._process.stdout)) is not None:
            yield message

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self.send((function, arguments))
        try:
            *_, last = self.replies()
        except _BROKEN:
            raise EvacplanError(_ENDED) from None
        if isinstance(last, EvacplanError):
            raise last
        return last[0]

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass


_idle: list[Worker] = []
_idle_lock = threading.Lock()


def _take_worker() -> Worker:
    with _idle_lock:
        worker = _idle.pop() if _idle else None
    return worker if worker and worker.alive else Worker()


class Job(Generic[Answer]):
    """Calls `function(*arguments, watch=...)` in a worker. `results` fills with what it yields,
    or with the one value it returns. One worker is kept for the next job, unless `throwaway`.
    """

    def __init__(
        self,
        function: Callable[..., Answer | Iterator[Answer]],
        *arguments: Any,
        throwaway: bool = False,
        after: "Job[Any] | None" = None,
    ) -> None:
        self.progress = Progress("Starting")
        self.results: list[Answer] = []
        self.error: EvacplanError | None = None
        self.stopped = False
        self._throwaway, self._after = throwaway, after
        self._worker: Worker | None = None
        self._lock, self._finished = threading.Lock(), threading.Event()
        threading.Thread(target=self._run, args=((function, arguments),), daemon=True).start()

    @property
    def done(self) -> bool:
        return self._finished.is_set()

    def wait(self, seconds: float | None = None) -> bool:
        return self._finished.wait(seconds)

    def outcome(self, watch: Watch, if_stopped: EvacplanError) -> Answer:
        """Wait for the one result, passing on progress. However this ends, the work ends too."""
        try:
            while not self.wait(0.1):
                if watch.stopped():
                    raise if_stopped
                watch.report(self.progress)
        finally:
            self.stop(grace_seconds=0)
            self.wait(5)
        if self.error:
            raise self.error
        return self.results[0]

    def stop(self, grace_seconds: float = 3.0) -> None:
        """Ask the work to finish with what it has, and end its process if it does not in time."""
        self.stopped = True
        timer = threading.Timer(grace_seconds, self._kill)
        timer.daemon = True
        timer.start()
        # The pipe may be full while a new worker loads, and the caller must not wait for that.
        threading.Thread(target=self._send, args=(STOP,), daemon=True).start()

    def _kill(self) -> None:
        if worker := self._worker:
            worker.kill()

    def _send(self, message: object) -> None:
        with self._lock:
            if self._worker:
                self._worker.send(message)

    def _run(self, task: object) -> None:
        if self._after:
            self._after.wait()
            self._after = None
        try:
            if not self.stopped:
                self._attend(Worker() if self._throwaway else _take_worker(), task)
        finally:
            self._finished.set()

    def _attend(self, worker: Worker, task: object) -> None:
        self._worker, healthy = worker, not self._throwaway
        self._send(task)
        if self.stopped:
            self._send(STOP)
        try:
            for message in worker.replies():
                if isinstance(message, Progress):
                    self.progress = message
                elif isinstance(message, EvacplanError):
                    self.error = message
                else:
                    self.results.append(message[0])
        except _BROKEN:
            healthy = False
            if not self.stopped:
                self.error = EvacplanError(_ENDED)
        with self._lock:
            self._worker = None
        with _idle_lock:
            if healthy and not _idle:
                _idle.append(worker)
                return
        worker.end()


def outcomes(value: Any) -> Iterator[Any]:
    """What a job's function gave, whether it returned or yielded."""
    return value if inspect.isgenerator(value) else iter((value,))
