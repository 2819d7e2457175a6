"""Shares numbered pieces of work among processes.

A process takes a piece by making a file with its number, which only one can do. So one that starts
late, or has other work first, takes fewer.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evaccore.common.folders import scratch_folder
from evaccore.jobs.processes import Job

# A worker needs seconds to start, and its own copy of the town.
PIECES_A_WORKER, MOST_WORKERS = 40, 3


@dataclass(frozen=True)
class Pile:
    folder: Path
    count: int

    def take(self) -> Iterator[int]:
        """The numbers that nobody else has taken. Each is taken only when it is asked for."""
        for number in range(self.count):
            try:
                (self.folder / f"{number}.taken").touch(exist_ok=False)
            except FileExistsError:
                continue
            yield number


def workers_for(count: int) -> int:
    """Besides this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min((cores or 1) - 1, count // PIECES_A_WORKER, MOST_WORKERS)


@contextmanager
def shared(
    count: int, within: Path, work: Callable[..., Any], *arguments: Any
) -> Iterator[tuple[Pile, list[Job[Any]]]]:
    """Starts workers on `work(pile, own_name, *arguments)`. They end with the block."""
    with scratch_folder(within) as folder:
        pile, names = Pile(folder, count), map(str, range(workers_for(count)))
        jobs = [Job(work, pile, name, *arguments, throwaway=True) for name in names]
        try:
            yield pile, jobs
        finally:
            for job in jobs:
                job.stop(grace_seconds=0)
            for job in jobs:
                job.wait(5)
