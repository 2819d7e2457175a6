"""The full latency-based model, with time paths (Bin Obaid 2020, chapter 4), on HiGHS.

The reduced model has a group reach each link when it would on empty roads. Here a link's load in a
period puts it in a volume class v: its own delay is v whole periods and a part. Its groups then
reach their next links v periods later, so who meets whom depends on the flows.

    load <= cap, within the bounds of one class                      (4-5) to (4-8)
    latency[h] = delay[h] + carried[h - 1],  carried >= latency - period    (4-9) to (4-12)
    a group follows one time path, by the classes that it meets       (4-2), (4-13) to (4-16)
    arrival = start + free-flow time + the latencies on that path     (4-17) to (4-23)
    a link's class does not fall from one period to the next, unless it empties    (4-24)

The classes are not printed in the dissertation. These, with each beginning one vehicle above the
last, are the reading that gives its table 4-2. Its links all take one period, and drain that much.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats, Ints
from evaccore.errors import InputError
from evaccore.solvers.cells import incidence
from evaccore.solvers.fairness import Program
from evaccore.solvers.latency import LatencyModel, chords

MOST_STEPS = 3000


class Network(NamedTuple):
    links: list[Ints]
    """By route, like the periods that it takes to reach each of them on empty roads."""
    reached: list[Ints]
    cap: Floats
    """By link, like the corners of its delay curve."""
    loads: Floats
    delays: Floats


@dataclass(frozen=True)
class _Steps:
    """Each way in which a group can drive one of its links: how late, and in which class."""

    group: Ints
    leg: Ints
    """Numbers the group's link, across all groups."""
    cell: Ints
    volume: Ints
    """Numbers the cell and class."""
    balance: sparse.csr_array
    """By state of a group: what leaves it less what enters."""
    starts: sparse.csr_array
    """By state and group: 1 where it sets off."""


class TimePathProgram(Program):
    """`flow` is by group, as in the reduced model. `arrival` counts only for groups in `used`."""

    def __init__(self, model: LatencyModel, network: Network, deadline: float) -> None:
        self.model, self.network = model, network
        self._bounds = [self._classes(link) for link in range(len(network.cap))]
        self._cells: dict[tuple[int, int], int] = {}
        self._volumes: dict[tuple[int, int, int], int] = {}
        steps = self._steps(len(model.most) // len(network.links))
        self.flow = cp.Variable(len(model.most), nonneg=True)
        self.used = cp.Variable(len(model.most), boolean=True)
        on_step, taken = (cp.Variable(len(steps.group), nonneg=True) for _ in range(2))
        in_class = cp.Variable(len(self._volumes), boolean=True)
        finite = np.isfinite(model.high)
        constraints = [
            model.limits @ self.flow >= model.low,
            model.limits[finite] @ self.flow <= model.high[finite],
            self.flow >= cp.multiply(model.least, self.used),
            self.used <= model.in_time,
            self.flow <= cp.multiply(model.most, self.used),
            steps.balance @ on_step == steps.starts @ self.flow,
            steps.balance @ taken == steps.starts @ self.used,
            on_step <= cp.multiply(model.most[steps.group], taken),
            taken <= in_class[steps.volume],
        ]
        load = incidence(steps.cell, len(self._cells)) @ on_step
        super().__init__([*constraints, *self._in_classes(load, in_class)], deadline)
        self._add_arrivals(steps, load, taken)

    def least_clearance(self) -> float | None:
        return self.minimise(cp.max(self.arrival))

    def _classes(self, link: int) -> Floats:
        """The load at which each class ends. A delay's curve goes on beyond its last corner."""
        network = self.network
        loads, delays = network.loads[link], network.delays[link]
        most = min(network.cap[link], self.model.low[self.model.low == self.model.high].sum())
        if most > loads[-1]:
            slope = (delays[-1] - delays[-2]) / (loads[-1] - loads[-2])
            loads, delays = (
                np.append(loads, most),
                np.append(delays, delays[-1] + slope * (most - loads[-1])),
            )
        whole = np.arange(self.model.period, np.interp(most, loads, delays), self.model.period)
        return np.append(np.interp(whole, delays, loads), most)

    def _steps(self, periods: int) -> _Steps:
        network, rows, legs = self.network, list[tuple[int, ...]](), itertools.count()
        states: dict[tuple[int, int, int], int] = defaultdict(itertools.count().__next__)
        for group in range(len(self.model.most)):
            (route, leaves), lateness = divmod(group, periods), {0}
            links, later = network.links[route], network.reached[route]
            for place, (link, usual) in enumerate(zip(links.tolist(), later.tolist(), strict=True)):
                ways = list(itertools.product(sorted(lateness), range(len(self._bounds[link]))))
                leg, lateness = next(legs), {late + volume for late, volume in ways}
                for late, volume in ways:
                    cell = link, leaves + usual + late
                    at = self._cells.setdefault(cell, len(self._cells))
                    kind = self._volumes.setdefault((*cell, volume), len(self._volumes))
                    last = place == len(links) - 1
                    onto = -1 if last else states[group, place + 1, late + volume]
                    rows.append((group, leg, at, kind, states[group, place, late], onto))
                if len(rows) > MOST_STEPS:
                    raise InputError(
                        f"The model with time paths takes {MOST_STEPS:,} steps of a group along a "
                        "link, and this has more. It is for small networks: use longer periods, "
                        "or the cell model."
                    )
        group_of, leg_of, cell_of, volume_of, tail, head = np.array(rows).T
        first = np.array([states.get((group, 0, 0), -1) for group in range(len(self.model.most))])
        # State -1 is nowhere, so its row is dropped.
        leaving, entering, starts = (
            incidence(state + 1, len(states) + 1)[1:] for state in (tail, head, first)
        )
        return _Steps(group_of, leg_of, cell_of, volume_of, leaving - entering, starts)

    def _in_classes(self, load: Any, in_class: Any) -> list[Any]:
        keys = list(self._volumes)
        by_cell = incidence(np.array([self._cells[key[:2]] for key in keys]), len(self._cells))
        high = np.array([self._bounds[link][volume] for link, _, volume in keys])
        below = np.array([self._bounds[link][volume - 1] + 1 for link, _, volume in keys])
        low = np.minimum(below, high) * [volume > 0 for *_, volume in keys]
        found = [
            by_cell @ in_class <= 1,
            load >= by_cell @ cp.multiply(low, in_class),
            load <= by_cell @ cp.multiply(high, in_class),
        ]
        overtaking = [
            (at, self._volumes[link, period + 1, lower])
            for (link, period, volume), at in self._volumes.items()
            for lower in range(volume)
            if (link, period + 1) in self._cells
        ]
        ahead, behind = np.array(overtaking, dtype=np.int64).reshape(-1, 2).T
        return found + ([in_class[ahead] + in_class[behind] <= 1] if overtaking else [])

    def _add_arrivals(self, steps: _Steps, load: Any, taken: Any) -> None:
        network, model, cells = self.network, self.model, sorted(self._cells)
        link = np.array([link for link, _ in self._cells])
        delay, latency = (cp.Variable(len(cells), nonneg=True) for _ in range(2))
        pieces = [(a[link], b[link]) for a, b in chords(network.loads, network.delays)]
        self.constraints += [delay >= cp.multiply(a, load) + b for a, b in pieces]
        self.constraints.append(latency >= delay)
        follows = [
            (self._cells[one], self._cells[two], two[1] - one[1])
            for one, two in itertools.pairwise(cells)
            if one[0] == two[0]
        ]
        if follows:
            before, after, apart = np.array(follows).T
            self.constraints.append(
                latency[after] >= delay[after] + latency[before] - self.model.period * apart
            )
        most = np.array([bounds[-1] for bounds in self._bounds])[link]
        worst = np.max([a * most + b for a, b in pieces], axis=0)
        largest = np.bincount(link, worst)[link[steps.cell]]
        met = cp.Variable(steps.leg.max() + 1, nonneg=True)
        self.constraints.append(
            met[steps.leg] >= latency[steps.cell] - cp.multiply(largest, 1 - taken)
        )
        owner = np.zeros(met.size, dtype=np.int64)
        owner[steps.leg] = steps.group
        self.arrival = (
            cp.multiply(model.start + model.travel, self.used)
            + incidence(owner, len(model.most)) @ met
        )
