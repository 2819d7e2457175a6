"""From a solution to departures that people can be told."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.planning.plan import Plan
from evaccore.scenario.model import ScheduleSettings

ORDER_STEP_MIN = 5.0


@dataclass(frozen=True)
class Wave:
    """Vehicles that set off evenly between two minutes, on one of the plan's routes."""

    route: int
    vehicles: float
    start: float
    end: float


def unscheduled(plan: Plan) -> tuple[Wave, ...]:
    """Everyone leaves as soon as they are ready."""
    return tuple(Wave(at, route.vehicles, 0.0, 0.0) for at, route in enumerate(plan.routes))


def as_driven(waves: tuple[Wave, ...], wishes: ScheduleSettings) -> tuple[Wave, ...]:
    """People who leave when they are ready do not spread themselves over a window."""
    if wishes.departures == "when_ready":
        return tuple(replace(wave, end=0.0) for wave in waves)
    return waves


def period_waves(flow: Floats, period: float) -> tuple[Wave, ...]:
    """`flow` is by route and period."""
    return tuple(
        Wave(route, float(flow[route, t]), t * period, (t + 1) * period)
        for route, t in np.argwhere(flow > 0).tolist()
    )


def window_waves(plan: Plan, flow: Floats, period: float, all_ready: float) -> tuple[Wave, ...]:
    """One unbroken window for each community, with the mean and spread of its own periods."""
    step, waves = min(period, ORDER_STEP_MIN), []
    routes_of: dict[int | None, list[int]] = {}
    for at, route in enumerate(plan.routes):
        routes_of.setdefault(route.community.id, []).append(at)
    middle = (np.arange(flow.shape[1]) + 0.5) * period
    for routes in routes_of.values():
        share = flow[routes].sum(axis=0) / flow[routes].sum()
        mean, used = share @ middle, np.flatnonzero(share)
        half = math.sqrt(12 * share @ (middle - mean) ** 2 + period**2) / 2
        start = step * round(max(mean - half, used[0] * period) / step)
        end = step * round(min(mean + half, (used[-1] + 1) * period) / step)
        end = max(end, start + step, step * math.ceil(all_ready / step - 1e-9))
        waves += [Wave(r, float(flow[r].sum()), start, end) for r in routes if flow[r].any()]
    return tuple(waves)
