"""From a solution to windows that people can be told, and that end in time for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Floats, Ints
from evaccore.orders.day import Day
from evaccore.orders.departures import departure_minutes
from evaccore.orders.orders import Wave
from evaccore.planning.plan import Plan
from evaccore.scenario.model import ScheduleSettings

ORDER_STEP_MIN = 5.0
# For the way from home to the route, and for a little queueing.
MARGIN_MINUTES = 3.0


def as_driven(waves: tuple[Wave, ...], wishes: ScheduleSettings) -> tuple[Wave, ...]:
    """People who leave when they are ready do not spread themselves over a window."""
    if wishes.departures == "when_ready":
        return tuple(replace(wave, end=wave.start) for wave in waves)
    return waves


def period_waves(flow: Floats, period: float) -> tuple[Wave, ...]:
    """`flow` is by route and period."""
    return tuple(
        Wave(route, float(flow[route, t]), t * period, (t + 1) * period)
        for route, t in np.argwhere(flow > 0).tolist()
    )


def window_waves(plan: Plan, flow: Floats, period: float, all_ready: Floats) -> tuple[Wave, ...]:
    """One unbroken window for each community, with the mean and spread of its own periods.

    `all_ready` is by route: no window ends before its people can be ready.
    """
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
        end = max(end, start + step, step * math.ceil(all_ready[routes[0]] / step - 1e-9))
        waves += [Wave(r, float(flow[r].sum()), start, end) for r in routes if flow[r].any()]
    return tuple(waves)


@dataclass(frozen=True, eq=False)
class Span:
    """By route: the minutes between which it makes sense to set off, if the roads are empty."""

    first: Floats
    """When its community's order is given."""
    all_ready: Floats
    before_hazard: Floats
    before_closure: Floats
    """inf too if a community can pass none of its routes in time, as hurrying is then no use."""

    @property
    def last(self) -> Floats:
        return np.minimum(self.before_hazard, self.before_closure)


def span_of(day: Day, plan: Plan) -> Span:
    communities = list(dict.fromkeys(route.community for route in plan.routes))
    owner = np.array([communities.index(route.community) for route in plan.routes])
    first, last_order = (minutes[owner] for minutes in day.order_minutes(communities))
    (road_time, home_time), closure = day.leave_by, np.zeros(len(owner))
    np.minimum.at(
        in_time := np.full(len(communities) + 1, np.inf), day.number_among(communities), home_time
    )
    in_time = in_time[owner]
    for at, route in enumerate(plan.routes):
        parts = day.roads.parts_of(route.links)
        driven = np.cumsum(day.roads.graph.free_flow_min[parts])
        in_time[at] = min(in_time[at], (road_time[parts] - driven).min(initial=np.inf))
        closure[at] = (day.closes_at[parts] - driven).min(initial=np.inf) - MARGIN_MINUTES
    closure[~np.isin(owner, owner[closure > first])] = np.inf
    getting_ready = departure_minutes(np.ones(1), day.scenario)[0]
    return Span(first, last_order + getting_ready, in_time - MARGIN_MINUTES, closure)


def brought_forward(
    waves: Sequence[Wave], together: Ints, first: Floats, last: Floats, pace: float = 1.0
) -> tuple[Wave, ...]:
    """The waves pressed evenly between each route's `first` and `last` minute, and then by `pace`.

    Routes with the same number in `together` keep the same windows.
    """
    own = together[[wave.route for wave in waves]]
    ends, limit = np.zeros(len(together)), np.full(len(together), np.inf)
    np.maximum.at(ends, own, [wave.end for wave in waves])
    np.minimum.at(limit, own, last[[wave.route for wave in waves]])

    def moved(minute: float, route: int) -> float:
        start, end = float(first[route]), ends[together[route]]
        scale = pace * np.clip((limit[together[route]] - start) / max(end - start, 1e-9), 0, 1)
        minute = max(minute, start)
        return (
            minute
            if scale == 1
            else max(float(math.floor(start + scale * (minute - start))), start)
        )

    return tuple(
        replace(wave, start=moved(wave.start, wave.route), end=moved(wave.end, wave.route))
        for wave in waves
    )
