"""Drives a plan through the queue model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evaccore.arrays import Floats, Ints, offsets, ranges
from evaccore.network.graph import Graph
from evaccore.planning.plan import Plan, Route
from evaccore.schedule.orders import Wave, unscheduled
from evaccore.simulation.departures import departure_minutes
from evaccore.simulation.queues import NONE, Links, Packets, run_queues

# Above this many vehicles, several move as one packet.
MOST_PACKETS = 400_000


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each packet's arrival, earliest first. The stranded never arrive, and are not here."""

    minute: Floats
    vehicles: Floats
    departure: Floats
    wave: Ints
    """Indexes the waves that were driven: with no schedule, the plan's routes."""
    gridlocks: int

    @property
    def mean(self) -> float:
        return float(self.minute @ self.vehicles / self.vehicles.sum())

    @property
    def mean_driving(self) -> float:
        """Minutes from setting off to arriving."""
        return float((self.minute - self.departure) @ self.vehicles / self.vehicles.sum())

    def minute_of(self, share: float) -> float:
        """When this share of the vehicles has arrived."""
        arrived = np.cumsum(self.vehicles)
        if share >= 1:
            return float(self.minute[-1])
        return float(self.minute[np.searchsorted(arrived, share * arrived[-1] * (1 - 1e-12))])

    def arrived_by(self, minutes: Floats) -> Floats:
        arrived = np.concatenate(([0.0], np.cumsum(self.vehicles)))
        return arrived[np.searchsorted(self.minute, minutes, side="right")]

    def last_by_wave(self) -> Floats:
        last = np.zeros(self.wave.max() + 1)
        np.maximum.at(last, self.wave, self.minute)
        return last


def replay(
    graph: Graph, plan: Plan, minutes_for_90: float, waves: Sequence[Wave] | None = None
) -> Arrivals:
    links, packets, wave = load_traffic(
        graph, plan.routes, minutes_for_90, waves or unscheduled(plan)
    )
    minute, gridlocks = run_queues(links, packets, np.empty((0, 3)))
    assert not np.isnan(minute).any(), "the simulation lost vehicles"
    order = np.argsort(minute, kind="stable")
    return Arrivals(
        minute[order], packets.size[order], packets.depart_min[order], wave[order], gridlocks
    )


def load_traffic(
    graph: Graph, routes: tuple[Route, ...], minutes_for_90: float, waves: Sequence[Wave]
) -> tuple[Links, Packets, Ints]:
    """The links in use and then their driveways, the packets, and the wave of each packet."""
    flow, start, end = np.array([(w.vehicles, w.start, w.end) for w in waves]).T
    largest = max(1.0, flow.sum() / MOST_PACKETS)
    counts = np.maximum(np.ceil(flow / largest - 1e-9), 1).astype(np.int64)
    wave = np.repeat(np.arange(len(waves)), counts)
    route, size = np.array([w.route for w in waves])[wave], (flow / counts)[wave]

    # Nobody leaves before they are told to, or before their community's curve has them ready.
    numbers: dict[int | None, int] = {}
    home = np.array([numbers.setdefault(r.community.id, len(numbers)) for r in routes])[route]
    turn = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[wave]
    told = start[wave] + turn * (end - start)[wave]
    order = np.lexsort((turn, told, home))
    wave, route, size, home, turn = wave[order], route[order], size[order], home[order], turn[order]
    totals = np.bincount(home, size)
    share = (np.cumsum(size) - (np.cumsum(totals) - totals)[home]) / totals[home]
    depart = np.maximum(departure_minutes(np.clip(share, 0, 1), minutes_for_90), told[order])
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
    return links, packets, wave[order]
