"""From a plan's shelters and flows to simple routes, improved against the simulation.

The work is counted in labels and rounds, never in seconds, so a faster machine finds the same.
Only a time limit that the planner sets ends it sooner.
"""

import contextlib
import time

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from evaccore.common.arrays import Floats, offsets, ranges, sums
from evaccore.common.kernels import in_threads
from evaccore.jobs.progress import Progress, Watch
from evaccore.network.case import prepare
from evaccore.network.graph import lightest
from evaccore.planning.checker import UnsoundPlanError, check_plan
from evaccore.planning.limits import LOAD_SLACK
from evaccore.planning.plan import Plan
from evaccore.planning.refinement import SimulatedPlan, simulated
from evaccore.planning.rerouting import Rerouter
from evaccore.planning.route_pool import Pool
from evaccore.planning.simple.costs import costs_of
from evaccore.planning.simple.keeping import pool_of
from evaccore.planning.simple.search import Groups, Routes, improve, load, room_for
from evaccore.planning.timing import has_time, replay_seconds, rough_packet
from evaccore.report.directions import mean_turns
from evaccore.scenario.model import Scenario

ROUNDS, LABELS_A_ROUND, MOST_TRIALS_A_GROUP = 7, 6_000_000, 12
NEIGHBOURS, MOST_LIFTED = 12, 5
# Each search takes a load of 1 to last this share of the ideal split's worst load.
PACES = (0.7, 0.85)
# At first, a change may cost about this many minutes for each vehicle of the town.
FIRST_HEAT_MINUTES = 0.02
# Waiting counts as late from this share of the best last arrival so far.
BLAME_WEIGHT, LATE_FROM = 10.0, 0.8
# Beside the last arrival: what the 90% time counts for, by goal, and one more turn for everyone.
MOST_ARRIVED_WEIGHT, MINUTES_A_TURN = {"cso": 3.0, "clearance": 0.1}, 0.01


class Simplifier(Rerouter):
    def __init__(self, scenario: Scenario, ideal: Plan) -> None:
        super().__init__(prepare(scenario), scenario.settings, ideal)
        self.scenario, self.ideal = scenario, ideal
        self.movable = np.setdiff1d(ideal.flows.pool.group, self.problem.layout.locked.group)

    def kept(self) -> Plan | None:
        """The routes that the scenario was saved with if they still hold, or all locked."""
        chosen = self.scenario.current_choice
        if not len(self.movable):
            return self.checked(self.ideal.flows.pool)
        if chosen and chosen.routes and chosen.shelters == self.ideal.destination_ids:
            with contextlib.suppress(UnsoundPlanError):
                pool = pool_of(self.case, self.problem.layout, chosen.routes)
                return self.checked(pool) if pool else None
        return None

    def roughly(self) -> Plan:
        """After one short round, with no simulation."""
        search = _Search(self, 0)
        search.improve(0.0, LABELS_A_ROUND // 12)
        return self.checked(search.pool())

    def best(self, watch: Watch) -> Plan:
        seconds = replay_seconds(self.case, self.ideal)
        trial = replay_seconds(self.case, self.ideal, rough_packet(self.ideal))
        if not has_time(watch, seconds + 2 * trial):
            return self.roughly()
        watch = watch.keeping(seconds)
        found = [
            each
            for own in in_threads(lambda n: self._tried(n, watch), range(len(PACES)))
            for each in own
        ]
        return self.checked(min(found, key=self._rank).plan.flows.pool)

    def checked(self, pool: Pool) -> Plan:
        check_plan(self.case, self.settings, plan := self._plan(pool))
        return plan

    def _plan(self, pool: Pool) -> Plan:
        return self.plan_of(pool, self.ideal.least_possible, self.ideal.solve_seconds)

    def _tried(self, number: int, watch: Watch) -> list[SimulatedPlan]:
        search, found = _Search(self, number), list[SimulatedPlan]()
        late = self.ideal.worst_load_minutes
        for done in range(ROUNDS):
            began = time.perf_counter()
            if not number:
                watch.report(
                    Progress(
                        f"Looking for simple routes: {done} of {ROUNDS}", self.ideal.destination_ids
                    )
                )
            search.improve(FIRST_HEAT_MINUTES * (1 - (done + 1) / ROUNDS) ** 2, LABELS_A_ROUND)
            plan = self._plan(search.pool())
            found.append(simulated(self.scenario, plan, late, rough_packet(self.ideal)))
            search.blame(found[-1].blame)
            late = LATE_FROM * min(each.last_minute for each in found)
            if done + 1 < ROUNDS and watch.keeping(time.perf_counter() - began).out_of_time():
                break
        return found

    def _rank(self, each: SimulatedPlan) -> tuple[float, ...]:
        outcome, graph = each.outcome, self.case.graph
        minutes = outcome.p100 + MOST_ARRIVED_WEIGHT[self.settings.model] * outcome.p90
        turns = mean_turns(graph, each.plan.routes) if graph.streets else 0.0
        return *outcome.verdict.rank, minutes * (1 + MINUTES_A_TURN * turns)


class _Search:
    """It starts with each group's main route to each of its places, which keeps to every limit."""

    def __init__(self, given: Simplifier, number: int) -> None:
        problem, pool = given.problem, given.ideal.flows.pool
        self.arcs, self.random = problem.layout.arcs, np.random.default_rng(number)
        self.minutes = max(round(PACES[number] * given.ideal.worst_load_minutes), 1)
        self.costs = costs_of(given.case, problem, self.minutes / 60)
        self.room = room_for(self.costs)

        order = np.lexsort((-pool.flow.round(3), pool.last_arc, pool.group))
        pairs = np.column_stack((pool.group, pool.last_arc))[order]
        _, first, part = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        ways = [self.arcs.without_riders(pool.route(at)) for at in order[first]]
        count, self.group = np.array([len(way) for way in ways]), pairs[first, 0]
        arcs = np.array([np.pad(way, (0, 2 * count.max() + 20 - len(way))) for way in ways])
        flows = np.zeros(len(self.costs.length)), np.zeros(len(self.costs.turn_to))
        self.routes = Routes(sums(part, pool.flow[order], len(ways)), count, arcs, *flows)
        for each in range(len(ways)):
            load(self.costs, self.routes, each, 1.0)
        self.groups, self.moving = self._groups(given), given.movable
        apart = np.minimum(problem.layout.distance[self.moving], problem.layout.penalty)
        tree, near = KDTree(apart), min(NEIGHBOURS, len(apart))
        self.neighbours = self.moving[tree.query(apart, np.arange(1, near + 1), p=1)[1]]
        self.waiting = self.moving[np.argsort(-problem.layout.vehicles[self.moving], kind="stable")]
        """Every group is put back once by itself, the largest first, before any are by chance."""

    def _groups(self, given: Simplifier) -> Groups:
        problem, arcs, costs = given.problem, self.arcs, self.costs
        layout, sites = problem.layout, np.arange(arcs.first_destination, len(arcs.tail))
        kinds, kind = np.unique(layout.allowed & given.opened, axis=0, return_inverse=True)
        before = np.repeat(np.arange(len(arcs.tail)), np.diff(costs.first_turn))

        def to_go(by_turn: Floats) -> Floats:
            back = lightest(costs.turn_to, before, by_turn, len(arcs.tail))
            return np.array([dijkstra(back, indices=sites[own], min_only=True) for own in kinds])

        counts = np.diff(arcs.first_out)[arcs.origin_node]
        slack = LOAD_SLACK * layout.vehicles.sum()
        nearest = np.where(given.opened, problem.need, np.inf).min(axis=1)
        return Groups(
            layout.vehicles,
            given.limits.budget,
            np.where(given.limits.moving, np.maximum(given.limits.budget, 0) - nearest, 0),
            kind,
            offsets(counts),
            arcs.out_arc[ranges(arcs.first_out[arcs.origin_node], counts)],
            kinds[kind],
            np.searchsorted(self.group, np.arange(len(kind) + 1)),
            np.maximum(to_go(costs.length[costs.turn_to]) - 1e-8, 0),
            to_go(costs.minutes[costs.turn_to] + costs.turn_minutes),
            given.limits.least_load - 8 * slack,
            problem.capacity + 8 * slack,
            1e12 * costs.turn_weight,
        )

    def improve(self, heat_minutes: float, labels: int) -> None:
        alone, self.waiting = np.ascontiguousarray(self.waiting[:, None]), self.waiting[:0]
        improve(self.costs, self.groups, self.routes, self.room, alone, np.zeros(len(alone)), 2**62)
        count, random = MOST_TRIALS_A_GROUP * len(self.moving), self.random
        lifts = random.permuted(
            self.neighbours[random.integers(len(self.moving), size=count)], axis=1
        )
        lifts[np.arange(lifts.shape[1]) > random.integers(MOST_LIFTED, size=count)[:, None]] = -1
        rise = heat_minutes * self.groups.vehicles.sum() * random.exponential(size=count)
        improve(self.costs, self.groups, self.routes, self.room, lifts, rise, labels)

    def blame(self, by_link: Floats) -> None:
        """The arcs that the late queues waited for weigh more from now on."""
        blamed = sums(self.arcs.loaded, by_link[self.arcs.link], len(self.costs.weight))
        self.costs.weight[:] += BLAME_WEIGHT * blamed * self.costs.turn_weight

    def pool(self) -> Pool:
        routes = self.routes
        return Pool.of(
            self.arcs,
            (
                (self.group[part], routes.arcs[part, : routes.steps[part]], routes.vehicles[part])
                for part in np.flatnonzero(routes.vehicles > 0)
            ),
        )
