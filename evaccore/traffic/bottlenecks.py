"""The streets that queues wait for, and what one more lane on each would save."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Floats, Ints, sums
from evaccore.common.kernels import in_threads
from evaccore.network.graph import Graph
from evaccore.network.named_streets import street_of
from evaccore.orders.day import Day
from evaccore.orders.outcome import Outcome
from evaccore.orders.routes import Routing
from evaccore.traffic.playback import Playback

MOST_BOTTLENECKS = 8
LEAST_QUEUE_VEHICLES = 5.0


@dataclass(frozen=True)
class Bottleneck:
    name: str
    link: int
    """Where on the street most of the waiting is for."""
    lon: float | None
    lat: float | None
    queue_vehicles: float
    """The most that wait for it at once, in the streets behind it and at home."""
    queue_minute: float
    delay_vehicle_hours: float
    communities: tuple[str, ...]
    """Whose routes in the plan pass there, the most vehicles first."""
    widened_length: float
    """The part of the street that is driven, which is what gets the extra lane."""
    people_saved: float
    """How many more are safe with it."""
    minutes_saved: float
    """Of the last arrival, on the same routes. Below 0 if the queue only moves somewhere worse."""
    mean_minutes_saved: float


def bottlenecks(
    day: Day, plan: Routing, frames: Playback, outcome: Outcome, drive: Callable[[Day], Outcome]
) -> Iterator[Bottleneck]:
    """The longest total wait first. Each takes one more simulation."""
    graph, street = day.case.graph, street_of(day.case.graph)
    queue = np.array([sums(street[at], count, street.max() + 1) for at, count in frames.causes])
    links, counts = map(np.concatenate, zip(*frames.causes, strict=True))
    by_link = sums(links, counts, len(street))
    hours = queue.sum(axis=0) * frames.minute[1] / 60 * (queue.max(axis=0) >= LEAST_QUEUE_VEHICLES)

    def examined(worst: int) -> Bottleneck:
        waited_for = by_link * (street == worst)
        link, driven = int(waited_for.argmax()), frames.links[street[frames.links] == worst]
        widening = np.ones(len(street))
        widening[driven] += 1 / graph.lanes[driven]
        gain = drive(day.widened(widening)).gain_over(outcome)
        place = graph.streets.node_lonlat[graph.head[link]] if graph.streets else None
        return Bottleneck(
            name=graph.link_name(link),
            link=link,
            lon=None if place is None else float(place[0]),
            lat=None if place is None else float(place[1]),
            queue_vehicles=float(queue[:, worst].max()),
            queue_minute=float(frames.minute[queue[:, worst].argmax()]),
            delay_vehicle_hours=float(hours[worst]),
            communities=_feeding(plan, waited_for),
            widened_length=_length(graph, driven),
            people_saved=gain.people,
            minutes_saved=gain.minutes,
            mean_minutes_saved=gain.mean_minutes,
        )

    ranked = np.argsort(-hours, kind="stable")[: min(MOST_BOTTLENECKS, (hours > 0).sum())]
    return in_threads(examined, ranked.tolist())


def _length(graph: Graph, links: Ints) -> float:
    _, once = np.unique(graph.piece[links], return_index=True)
    return float(graph.length[links[once]].sum())


def _feeding(plan: Routing, waited_for: Floats) -> tuple[str, ...]:
    tight, vehicles = waited_for >= 0.05 * waited_for.max(), dict[str, float]()
    for route in plan.routes:
        if tight[route.links].any():
            vehicles[route.community.name] = vehicles.get(route.community.name, 0) + route.vehicles
    return tuple(sorted(vehicles, key=lambda name: -vehicles[name]))
