"""Adaptive routing (Shen and others 2008, Model II).

At every step each link is given a time drawn between two limits, and costs

    that time  +  its queue / its capacity.

Every junction then points along the cheapest way to any shelter with room, or to any exit for those
who need none. Unlike the study's, the queues take up road and spill back.
"""

from dataclasses import dataclass, replace

import numpy as np

from evaccore.common.arrays import Floats, Ints, sums
from evaccore.network.streets import compass, to_metres
from evaccore.orders.day import Conditions
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario
from evaccore.simulation import queues
from evaccore.simulation.arrivals import Arrivals
from evaccore.simulation.run import Run
from evaccore.simulation.signs import signs_to
from evaccore.simulation.trips import (
    FIRST_DESTINATION,
    NO_WAY,
    QUICKEST_EXIT,
    QUICKEST_SHELTER,
    Trips,
)
from evaccore.strategies.routes_taken import room_in

SLOWEST = 1.3
LEAST_STEP_MINUTES, USUAL_STEPS, MOST_STEPS = 1.0, 120, 2000
# The links that the signs point along count for this share of their time. Without it, signs
# would swap between equally good ways at every step.
HABIT = 0.85
LEAST_REDIRECTED = 10.0


class AdaptiveRun(Run):
    """`minutes` is about how long the evacuation takes, which sets the step."""

    slowest = SLOWEST

    def __init__(
        self,
        conditions: Conditions,
        scenario: Scenario,
        plan: Plan,
        trips: Trips,
        minutes: float,
        *,
        logging: bool = False,
    ) -> None:
        case = conditions.case
        opened = [case.destinations.index(entry.shelter) for entry in plan.shelters]
        self._nodes = case.destination_node[opened]
        self._room = room_in(scenario, case, plan, trips)[opened]
        self._random = np.random.default_rng(scenario.traffic.seed or 0)
        self._step, self._steps = max(minutes / USUAL_STEPS, LEAST_STEP_MINUTES), 0
        self._cost = case.graph.free_flow_min
        led = trips.goal >= FIRST_DESTINATION
        goal = np.where(led, np.where(trips.to_exit, QUICKEST_EXIT, QUICKEST_SHELTER), trips.goal)
        self._led = np.unique(goal[led])
        unrouted = replace(trips, goal=goal, way=np.where(led, NO_WAY, trips.way))
        super().__init__(conditions, unrouted, logging=logging)

    def advance(self, until: float) -> None:
        while not self.finished and self._steps < MOST_STEPS and self._steps * self._step < until:
            super().advance(self._steps * self._step)
            self._steps += 1
            roads = self.links[: self.road_count]
            drawn = self._random.uniform(1, SLOWEST, self.road_count)
            roads["minutes"] = self.graph.free_flow_min * drawn
            queue = queues.queued(self.state, self.now)[0][: self.road_count]
            self._cost = roads["minutes"] + queue / roads["capacity_per_min"]
            self._redirect()
        super().advance(until)

    def finish(self) -> Arrivals:
        """A packet that half fits is counted at two shelters, so loads are taken at their doors."""
        arrivals, endings = super().finish(), self.endings()
        by_signs = self.trips.goal == QUICKEST_SHELTER
        ended = by_signs & ~endings.trapped
        counted = sums(endings.node[ended], self.trips.size[ended], self.graph.node_count)
        loads, goals = arrivals.loads.copy(), self.trips.goals[FIRST_DESTINATION:]
        room = np.append(self._room, np.full(len(goals) - len(self._room), np.inf))
        nodes = np.array([goal.nodes[0] for goal in goals])
        for node in np.unique(nodes):
            here, stopped = np.flatnonzero(nodes == node), self.signs.stopped[node]
            loads[here[0]] -= counted[node]
            filled = np.minimum(np.cumsum(room[here]), stopped)
            loads[here] += np.diff(np.append(filled[:-1], stopped), prepend=0)
        return replace(arrivals, loads=np.maximum(loads, 0))

    def _before_the_start(self) -> None:
        self.signs.room[self._nodes] = 0
        np.add.at(self.signs.room, self._nodes, self._room)

    def _driveway_capacity(self, node: Ints) -> Floats:
        """A driveway leads onto whichever road the sign there shows."""
        widest = np.zeros(self.graph.node_count)
        np.maximum.at(widest, self.graph.tail, self._capacity())
        return np.where((self.onto < 0) & (widest[node] == 0), np.inf, widest[node])

    def _shelter_filled(self) -> None:
        self._redirect()

    def _change_roads(self) -> None:
        super()._change_roads()
        self._redirect()

    def _redirect(self) -> None:
        closed = self.links["closed"][: self.road_count] & self.conditions.reroute
        for number in self._led:
            goal, cost, shown = self.trips.goals[number], self._cost.copy(), self.signs.next_link
            cost[shown[number][shown[number] >= 0]] *= HABIT
            if number == QUICKEST_SHELTER:
                nodes, others = (n[self.signs.room[n] > -np.inf] for n in (goal.nodes, goal.others))
                goal = replace(goal, nodes=nodes, others=others)
            shown[number] = signs_to(self.conditions.case, replace(goal, weight=cost), closed)[1]
        queues.reconsider(self.state, self.now)


@dataclass(frozen=True)
class Instruction:
    start: float
    """The minute at which the first vehicle follows it. It holds until the next one."""
    text: str
    vehicles: float


@dataclass(frozen=True)
class Post:
    """A junction at which drivers are not always sent the same way."""

    name: str
    node: int
    lon: float | None
    lat: float | None
    to_exits: bool
    redirected_vehicles: float
    """Those not sent its most usual way."""
    instructions: tuple[Instruction, ...]


def control_posts(run: Run) -> tuple[Post, ...]:
    """From a finished run's log. The posts that redirect most come first."""
    log, graph = run.log(), run.graph
    rows = np.flatnonzero(run.trips.goal[log[:, 1].astype(np.int64)] <= QUICKEST_EXIT)
    minute, packet, link = log[rows[np.argsort(log[rows, 1], kind="stable")]].T
    turns = np.flatnonzero(packet[1:] == packet[:-1])
    minute, packet = minute[turns], packet[turns].astype(np.int64)
    onto = link[turns + 1].astype(np.int64)
    where = 2 * graph.tail[onto] + run.trips.goal[packet]
    order = np.lexsort((minute, where))
    minute, onto, where, size = (
        minute[order],
        onto[order],
        where[order],
        run.trips.size[packet][order],
    )
    starts = np.flatnonzero(np.diff(onto, prepend=-1) | np.diff(where, prepend=-1))
    vehicles, found = np.add.reduceat(size, starts) if len(starts) else size, []
    places, first = np.unique(where[starts], return_index=True)
    for place, own in zip(places, np.split(np.arange(len(starts)), first[1:]), strict=False):
        links, which = np.unique(onto[starts[own]], return_inverse=True)
        by_link = np.bincount(which, vehicles[own])
        if (redirected := float(by_link.sum() - by_link.max())) < LEAST_REDIRECTED:
            continue
        node, texts = int(place) // 2, [_heading(run, each) for each in links]
        lonlat = graph.streets.node_lonlat[node].tolist() if graph.streets else (None, None)
        instructions = tuple(
            Instruction(float(minute[starts[at]]), texts[way], float(vehicles[at]))
            for at, way in zip(own, which, strict=True)
        )
        name, node_id = graph.node_name(node), int(graph.node_id[node])
        found.append(
            Post(name, node_id, lonlat[0], lonlat[1], bool(place % 2), redirected, instructions)
        )
    return tuple(sorted(found, key=lambda post: -post.redirected_vehicles))


def _heading(run: Run, link: int) -> str:
    graph = run.graph
    if graph.streets is None:
        return f"To node {graph.node_id[graph.head[link]]}"
    start, end = graph.streets.node_lonlat[[graph.tail[link], graph.head[link]]]
    return f"{compass(*to_metres(end - start, start[1])).capitalize()} on {graph.link_name(link)}"
