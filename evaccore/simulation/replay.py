"""Drives a plan through the queue model."""

from dataclasses import dataclass

import numpy as np

from evaccore.arrays import Floats, Ints, offsets, ranges
from evaccore.network.graph import Graph
from evaccore.planning.plan import Plan, Route
from evaccore.simulation.departures import departure_minutes
from evaccore.simulation.queues import NONE, Links, Packets, run_queues

# Above this many vehicles, several move as one packet.
MOST_PACKETS = 400_000


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each packet's arrival, earliest first. The stranded never arrive, and are not here."""

    minute: Floats
    vehicles: Floats
    route: Ints
    """Indexes the plan's routes."""
    gridlocks: int

    def minute_of(self, share: float) -> float:
        """When this share of the vehicles has arrived."""
        arrived = np.cumsum(self.vehicles)
        if share >= 1:
            return float(self.minute[-1])
        return float(self.minute[np.searchsorted(arrived, share * arrived[-1] * (1 - 1e-12))])

    def arrived_by(self, minutes: Floats) -> Floats:
        arrived = np.concatenate(([0.0], np.cumsum(self.vehicles)))
        return arrived[np.searchsorted(self.minute, minutes, side="right")]

    def last_by_route(self) -> Floats:
        last = np.zeros(self.route.max() + 1)
        np.maximum.at(last, self.route, self.minute)
        return last


def replay(graph: Graph, plan: Plan, minutes_for_90: float) -> Arrivals:
    links, packets, route = load_traffic(graph, plan.routes, minutes_for_90)
    minute, gridlocks = run_queues(links, packets, np.empty((0, 3)))
    assert not np.isnan(minute).any(), "the simulation lost vehicles"
    order = np.argsort(minute, kind="stable")
    return Arrivals(minute[order], packets.size[order], route[order], gridlocks)


def load_traffic(
    graph: Graph, routes: tuple[Route, ...], minutes_for_90: float
) -> tuple[Links, Packets, Ints]:
    """The links in use and then their driveways, the packets, and the route of each packet."""
    flow = np.array([route.vehicles for route in routes])
    largest = max(1.0, flow.sum() / MOST_PACKETS)
    counts = np.maximum(np.ceil(flow / largest - 1e-9), 1).astype(np.int64)
    route = np.repeat(np.arange(len(routes)), counts)
    size = (flow / counts)[route]

    # A community's routes are dealt out evenly along its own departure curve.
    numbers: dict[int | None, int] = {}
    home = np.array([numbers.setdefault(r.community.id, len(numbers)) for r in routes])[route]
    turn = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[route]
    order = np.lexsort((turn, home))
    route, size, home, turn = route[order], size[order], home[order], turn[order]
    totals = np.bincount(home, size)
    share = (np.cumsum(size) - (np.cumsum(totals) - totals)[home]) / totals[home]
    depart = departure_minutes(np.clip(share, 0, 1), minutes_for_90)
    order = np.lexsort((turn, depart))

    # Those who start on the same link share a driveway. It merges like one more such link.
    used = np.unique(np.concatenate([each.links for each in routes]))
    starts = [np.searchsorted(used, r.links[0]) if len(r.links) else len(used) for r in routes]
    onto, driveway = np.unique(starts, return_inverse=True)
    paths = [
        np.concatenate(([len(used) + way], np.searchsorted(used, each.links), [NONE]))
        for way, each in zip(driveway, routes, strict=True)
    ]
    capacity, minutes = graph.capacity_veh_h[used] / 60, graph.free_flow_min[used]
    # However short a link is, it must hold the vehicles that cross it when it flows at capacity.
    storage = np.maximum(graph.storage_veh[used], capacity * minutes + largest)
    links = Links(
        minutes=np.pad(minutes, (0, len(onto))),
        capacity_per_min=np.append(capacity, np.append(capacity, np.inf)[onto]),
        storage=np.append(storage, np.full(len(onto), np.inf)),
    )
    first_step = offsets(np.array([len(path) for path in paths]))[route[order]]
    packets = Packets(depart[order], size[order], first_step, np.concatenate(paths))
    return links, packets, route[order]
