"""The streets that queues wait for, and what one more lane on each would save."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evaccore.common.arrays import Floats, Ints, sums
from evaccore.common.kernels import in_threads
from evaccore.network.graph import Graph
from evaccore.orders.day import Conditions
from evaccore.planning.plan import Plan
from evaccore.simulation.arrivals import Arrivals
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
    minutes_saved: float
    """Of the last arrival, on the same routes. Below 0 if the queue only moves somewhere worse."""
    mean_minutes_saved: float


@lru_cache(maxsize=4)
def street_of(graph: Graph) -> Ints:
    """By link: a number that is the same along a connected run of roads with one name."""
    if (streets := graph.streets) is None:
        return np.arange(len(graph.tail))
    roads, count = streets.roads, len(streets.roads.start)
    # Without a name, a road goes on for as long as its class does.
    unnamed = np.array([not name for name in roads.names])[roads.name]
    label = np.where(unnamed, len(roads.names) + roads.road_class, roads.name).astype(np.int64)
    ends = np.tile(label, 2) * len(roads.node_id) + np.concatenate((roads.start, roads.end))
    _, joint = np.unique(ends, return_inverse=True)
    meeting = sparse.csr_array((np.ones(2 * count), (np.tile(np.arange(count), 2), joint)))
    _, street = connected_components(meeting @ meeting.T, directed=False)
    return np.asarray(street[streets.stretch[graph.piece]])


def bottlenecks(
    conditions: Conditions,
    plan: Plan,
    film: Playback,
    arrivals: Arrivals,
    drive: Callable[[Conditions], Arrivals],
) -> Iterator[Bottleneck]:
    """The longest total wait first. Each takes one more simulation."""
    graph, street = conditions.case.graph, street_of(conditions.case.graph)
    queue = np.array([sums(street[at], count, street.max() + 1) for at, count in film.causes])
    links, counts = map(np.concatenate, zip(*film.causes, strict=True))
    by_link = sums(links, counts, len(street))
    hours = queue.sum(axis=0) * film.minute[1] / 60 * (queue.max(axis=0) >= LEAST_QUEUE_VEHICLES)

    def examined(worst: int) -> Bottleneck:
        waited_for = by_link * (street == worst)
        link, driven = int(waited_for.argmax()), film.links[street[film.links] == worst]
        widening = conditions.widening.copy()
        widening[driven] += 1 / graph.lanes[driven]
        wider = drive(replace(conditions, widening=widening))
        place = graph.streets.node_lonlat[graph.head[link]] if graph.streets else None
        return Bottleneck(
            name=graph.link_name(link),
            link=link,
            lon=None if place is None else float(place[0]),
            lat=None if place is None else float(place[1]),
            queue_vehicles=float(queue[:, worst].max()),
            queue_minute=float(film.minute[queue[:, worst].argmax()]),
            delay_vehicle_hours=float(hours[worst]),
            communities=_feeding(plan, waited_for),
            widened_length=_length(graph, driven),
            minutes_saved=arrivals.end - wider.end,
            mean_minutes_saved=arrivals.mean - wider.mean,
        )

    ranked = np.argsort(-hours, kind="stable")[: min(MOST_BOTTLENECKS, (hours > 0).sum())]
    return in_threads(examined, ranked.tolist())


def _length(graph: Graph, links: Ints) -> float:
    _, once = np.unique(graph.piece[links], return_index=True)
    return float(graph.length[links[once]].sum())


def _feeding(plan: Plan, waited_for: Floats) -> tuple[str, ...]:
    tight, vehicles = waited_for >= 0.05 * waited_for.max(), dict[str, float]()
    for route in plan.routes:
        if tight[route.links].any():
            vehicles[route.community.name] = vehicles.get(route.community.name, 0) + route.vehicles
    return tuple(sorted(vehicles, key=lambda name: -vehicles[name]))
