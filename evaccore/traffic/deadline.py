"""How late the order may be given, if all who can drive out are to be out in time."""

import math
from collections.abc import Callable

import numpy as np

from evaccore.orders.day import Day
from evaccore.orders.outcome import Outcome


def latest_order(day: Day, outcome: Outcome, drive: Callable[[Day], Outcome]) -> float | None:
    """Minutes from now: below 0 if that is past, and None if no time was found that will do.

    A later order meets roads that have closed meanwhile, so with closures it is bisected for. The
    minute that is returned has then been simulated.
    """
    deadline = day.deadline
    assert deadline is not None
    if not day.changes:
        return None if outcome.gridlock else deadline - outcome.arrivals.out_of_zone.end

    def will_do(order: float) -> bool:
        then = drive(day.with_order_at(order))
        return not then.trapped_vehicles and order + then.arrivals.out_of_zone.end <= deadline

    unhindered = drive(day.with_order_at(-np.inf))
    early = math.floor(min(deadline, day.changes[0]) - unhindered.arrivals.end) - 1
    late = math.floor(deadline) + 1
    if not will_do(early):
        return None
    while late - early > 1:
        middle = 0 if early < 0 < late else (early + late) // 2
        early, late = (middle, late) if will_do(middle) else (early, middle)
    return float(early)
