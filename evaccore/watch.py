"""How a long computation reports its progress and learns that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self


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

    @classmethod
    def of(cls, report: Report, stop: Stop) -> Self:
        return cls(report or (lambda _: None), stop or (lambda: False))


UNWATCHED = Watch()
