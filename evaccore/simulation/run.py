"""Drives trips through the queue model while roads close and other traffic thins out."""

from dataclasses import replace

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets
from evaccore.orders.day import Conditions
from evaccore.simulation import queues
from evaccore.simulation.arrivals import Arrivals, Endings, arrivals_of
from evaccore.simulation.queues import BY_SIGNS, NONE, Records, Signs
from evaccore.simulation.signs import signs_to
from evaccore.simulation.trips import NO_WAY, Trips

LOG_ROWS = 500_000


class Run:
    """Its links are the graph's, then the driveways. With `logging`, every link exit is kept."""

    slowest = 1.0
    """The most that a link's free-flow time is multiplied by."""

    def __init__(self, conditions: Conditions, trips: Trips, *, logging: bool = False) -> None:
        self.conditions, self.trips, self.now = conditions, trips, 0.0
        self.graph = graph = conditions.case.graph
        self.road_count = len(graph.tail)
        self._changes = conditions.closing_times
        if conditions.background.any():
            self._changes = sorted({*self._changes, conditions.background_minutes})
        self.signs = Signs(
            np.full((len(trips.goals), graph.node_count), queues.TRAPPED, dtype=np.int32),
            np.full(graph.node_count, np.inf),
            np.zeros(graph.node_count),
            conditions.reroute,
        )
        self._put_up_signs(trips.goal[trips.way == NO_WAY], np.zeros(self.road_count, dtype=bool))
        self._before_the_start()
        driveway, self.onto, node = self._driveways()
        self.links = self._links(node)
        self.state = queues.starting_state(self.links, *self._packets(self.road_count + driveway))
        self._log = np.empty((logging * (LOG_ROWS + len(self.links)), 3))
        self._logged: list[Floats] = []

    def advance(self, until: float) -> None:
        while self._changes and self._changes[0] <= until:
            self._run(self._changes.pop(0))
            self._change_roads()
        self._run(until)

    @property
    def finished(self) -> bool:
        return not self.state.counts[queues.PENDING]

    def finish(self) -> Arrivals:
        return arrivals_of(self.trips, self.endings())

    def endings(self) -> Endings:
        self.advance(np.inf)
        packets = self.state.packets
        assert (packets["last_link"] != NONE).all(), "the simulation lost vehicles"
        last, trapped = packets["last_link"], packets["trapped"].copy()
        return Endings(
            minute=packets["entered"].copy(),
            left_zone=packets["left_zone"].copy(),
            node=self.links["head"][last],
            trapped=trapped,
            trapped_inside=trapped & self.links["in_zone"][last],
            rerouted=packets["by_signs"] & (self.trips.way != NO_WAY),
            gridlocks=int(self.state.counts[queues.RELEASES]),
        )

    def log(self) -> Floats:
        """Rows of minute, packet and link, in the order in which they happened."""
        self._logged = [np.concatenate([np.empty((0, 3)), *self._logged])]
        return self._logged[0]

    def as_driven(self) -> Trips:
        """The trips, with those who followed signs put on the ways that they took."""
        log, by_signs = self.log(), self.state.packets["by_signs"]
        packet, link = log[:, 1:].astype(np.int64).T
        rows = np.flatnonzero(by_signs[packet] | self.state.packets["trapped"][packet])
        rows = rows[np.argsort(packet[rows], kind="stable")]
        strayed, first = np.unique(packet[rows], return_index=True)
        ways, way, known = list(self.trips.ways), self.trips.way.copy(), dict[bytes, int]()
        for number, links in zip(strayed, np.split(link[rows], first[1:]), strict=False):
            way[number] = known.setdefault(links[1:].tobytes(), len(ways))
            if way[number] == len(ways):
                ways.append(links[1:])
        return replace(self.trips, ways=tuple(ways), way=way)

    def _run(self, until: float) -> None:
        state, outcome = self.state, None
        while outcome != queues.REACHED:
            outcome = queues.run_queues(state, self.signs, until, self._log)
            if rows := state.counts[queues.LOGGED]:
                self._logged.append(self._log[:rows].copy())
                state.counts[queues.LOGGED] = 0
            if outcome == queues.SHELTER_FULL:
                self.now = float(state.times[0])
                self._shelter_filled()
            elif outcome == queues.REPORTED:
                self._reported(int(state.counts[queues.REPORTER]))
        self.now = until

    def _before_the_start(self) -> None:
        """For runs that put up signs of their own."""

    def _shelter_filled(self) -> None:
        raise AssertionError("no shelter has a limit in this run")

    def _reported(self, packet: int) -> None:
        raise AssertionError("no packet reports in this run")

    def _change_roads(self) -> None:
        roads, conditions = slice(self.road_count), self.conditions
        if self.now >= conditions.background_minutes:
            self.links["capacity_per_min"][roads] = self._capacity()
        closed = conditions.closes_at <= self.now
        if (closed != self.links["closed"][roads]).any():
            self.links["closed"][roads] = closed
            if conditions.reroute:
                self._put_up_signs(self.trips.goal, closed)
            queues.reconsider(self.state, self.now)

    def _put_up_signs(self, goals: Ints, closed: Bools) -> None:
        for goal in np.unique(goals):
            _, self.signs.next_link[goal] = signs_to(
                self.conditions.case, self.trips.goals[goal], closed
            )

    def _capacity(self) -> Floats:
        return self.graph.capacity_veh_h * self.conditions.widening / 60

    def _first_links(self) -> Ints:
        trips = self.trips
        first = np.array([*(way[0] if len(way) else NONE for way in trips.ways), NONE])
        by_signs = self.signs.next_link[trips.goal, trips.origin]
        return np.maximum(np.where(trips.way == NO_WAY, by_signs, first[trips.way]), NONE)

    def _driveways(self) -> tuple[Ints, Ints, Ints]:
        """Each packet's driveway, and each driveway's link and node.

        Those who start on the same link share a driveway. It merges like one more such link.
        """
        first, size = self._first_links(), self.road_count + 1
        keys, driveway = np.unique(self.trips.origin * size + first + 1, return_inverse=True)
        return driveway, keys % size - 1, keys // size

    def _driveway_capacity(self, node: Ints) -> Floats:
        return np.append(self._capacity(), np.inf)[self.onto]

    def _links(self, node: Ints) -> Records:
        graph, conditions, more = self.graph, self.conditions, (0, len(node))
        capacity, largest = (
            self._capacity(),
            self.trips.size[self.trips.depart < np.inf].max(initial=1),
        )
        # However short a link is, it must hold those who cross it when it flows at capacity.
        storage = np.maximum(
            graph.storage_veh * conditions.widening,
            capacity * graph.free_flow_min * self.slowest + largest,
        )
        return queues.records(
            queues.LINK,
            minutes=np.pad(graph.free_flow_min, more),
            capacity_per_min=np.append(
                capacity * (1 - conditions.background), self._driveway_capacity(node)
            ),
            storage=np.pad(storage, more, constant_values=np.inf),
            head=np.append(graph.head, node),
            in_zone=np.pad(conditions.case.in_zone, more, constant_values=True),
        )

    def _packets(self, driveway: Ints) -> tuple[Records, Ints]:
        trips, size = self.trips, len(self.trips.ways) + 1
        keys, kind = np.unique(driveway * size + trips.way + 1, return_inverse=True)
        paths = [
            np.concatenate(([start], trips.ways[way - 1], [NONE]) if way else ([start, BY_SIGNS],))
            for start, way in zip(*np.divmod(keys, size), strict=True)
        ]
        step = offsets(np.array([len(path) for path in paths]))[kind]
        packets = queues.records(
            queues.PACKET, depart=trips.depart, size=trips.size, step=step, goal=trips.goal
        )
        return packets, np.concatenate([np.empty(0, dtype=np.int64), *paths])
