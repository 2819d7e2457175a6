"""How a long computation reports its progress and learns that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass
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

    @classmethod
    def of(cls, report: Report, stop: Stop) -> Self:
        return cls(report or (lambda _: None), stop or (lambda: False))


UNWATCHED = Watch()


def require_seconds(time_limit: float) -> None:
    if not time_limit >= 0:
        raise InputError("The time limit is in seconds, and cannot be negative.")
