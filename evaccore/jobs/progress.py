"""How a long computation reports its progress and learns that it should stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from evaccore.errors import InputError


@dataclass(frozen=True)
class Progress:
    """What is going on. During a search: the best shelters so far, and how far from proved."""

    message: str
    shelters: tuple[int, ...] = ()
    gap: float | None = None


Report = Callable[[Progress], None] | None
Stop = Callable[[], bool] | None


@dataclass(frozen=True)
class Watch:
    report: Callable[[Progress], None] = lambda _: None
    stopped: Callable[[], bool] = lambda: False
    deadline: float = math.inf
    """When the work is to be done. Unlike a stop, it waits for a first answer."""
    hurried: threading.Event = field(default_factory=threading.Event, compare=False)
    """Set once work was left undone for lack of time, here or under a watch made from this."""

    @classmethod
    def of(cls, report: Report, stop: Stop) -> Self:
        return cls(report or (lambda _: None), stop or (lambda: False))

    @property
    def left(self) -> float:
        """In seconds."""
        return max(self.deadline - time.perf_counter(), 0.0)

    def out_of_time(self) -> bool:
        return self.stopped() or self.lacks(0.0)

    def lacks(self, seconds: float) -> bool:
        """Whether no more than this is left. Ask only where work is then left undone."""
        if short := self.left <= seconds:
            self.hurried.set()
        return short

    def within(self, seconds: float) -> Self:
        return replace(self, deadline=min(self.deadline, time.perf_counter() + seconds))

    def share(self, part: float) -> Self:
        """For a step that may take this part of the time that is left."""
        return self.within(part * self.left)

    def keeping(self, seconds: float) -> Self:
        """For a step that must leave this long for what follows."""
        return replace(self, deadline=self.deadline - seconds)

    @property
    def apart(self) -> Self:
        """With its own record of whether it was hurried."""
        return replace(self, hurried=threading.Event())

    @property
    def quiet(self) -> Self:
        return replace(self, report=lambda _: None)


UNWATCHED = Watch()


def require_seconds(time_limit: float) -> None:
    if not time_limit >= 0:
        raise InputError("The time limit is a number of seconds, and cannot be negative.")
