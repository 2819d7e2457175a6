"""Work that goes on between one run of a page and the next."""

import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from evaccore.workbench import Job, Progress, Reading, Watch


@dataclass
class Loading:
    """Roads on their way. They are fetched in a thread that waits on a process."""

    name: str
    work: Callable[[Watch], Reading[Any]]
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    stopped: bool = False
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        watch = Watch(lambda progress: setattr(self, "progress", progress), lambda: self.stopped)
        threads = ThreadPoolExecutor(1)
        self.future: Future[Reading[Any]] = threads.submit(self.work, watch)
        threads.shutdown(wait=False)


@dataclass
class Task:
    inputs: Hashable
    job: Job[Any]
    began: float = field(default_factory=time.monotonic)
