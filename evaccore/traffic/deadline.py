"""Who is still in the zone when the hazard arrives, and how late the order may be given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import sums
from evaccore.network.communities import Community
from evaccore.orders.day import Conditions
from evaccore.simulation.arrivals import Arrivals


@dataclass(frozen=True)
class Deadline:
    """Minutes count from now, as do those of roads that close."""

    minutes: float
    inside: tuple[tuple[Community, float], ...]
    """With the order given now: the vehicles of each community still inside, the most first."""
    latest_order: float | None
    """For all who have a road to be out in time. Below 0 it is past. None if no time will do."""

    @property
    def vehicles_inside(self) -> float:
        return sum((vehicles for _, vehicles in self.inside), 0.0)


def still_inside(
    arrivals: Arrivals,
    senders: tuple[Community, ...],
    stranded: tuple[Community, ...],
    minute: float,
) -> tuple[tuple[Community, float], ...]:
    """`senders` has the community of each wave."""
    out, found = arrivals.out_of_zone, {community: community.vehicles for community in stranded}
    late = sums(out.wave, out.vehicles * (out.minute > minute), len(senders))
    for community, vehicles in zip(senders, late + arrivals.trapped_inside, strict=True):
        if vehicles > 0:
            found[community] = found.get(community, 0) + float(vehicles)
    return tuple(sorted(found.items(), key=lambda item: -item[1]))


def latest_order(
    conditions: Conditions,
    arrivals: Arrivals,
    deadline: float,
    drive: Callable[[Conditions], Arrivals],
) -> float | None:
    """A later order meets roads that have closed meanwhile, so with closures it is bisected for.

    The minute that is returned has been simulated and will do.
    """
    if not conditions.closing_times:
        return deadline - arrivals.out_of_zone.end

    def will_do(order: float) -> bool:
        shifted = drive(replace(conditions, closes_at=np.maximum(conditions.closes_at - order, 0)))
        return not shifted.trapped.any() and order + shifted.out_of_zone.end <= deadline

    unhindered = drive(replace(conditions, closes_at=conditions.closes_at + np.inf))
    early = math.floor(min(deadline, conditions.closing_times[0]) - unhindered.end) - 1
    late = math.floor(deadline) + 1
    if not will_do(early):
        return None
    while late - early > 1:
        middle = 0 if early < 0 < late else (early + late) // 2
        early, late = (middle, late) if will_do(middle) else (early, middle)
    return float(early)
