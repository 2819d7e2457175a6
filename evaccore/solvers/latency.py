"""The reduced latency-based model (Bin Obaid 2020, chapters 5 to 7) as a cvxpy program.

A group is a route and a period of departure. A cell is a link in one period.

    load = loading @ flow <= cap
    delay >= slope * load + intercept              for each piece of the delay curve
    passed >= delay - free_flow,   delay >= passed
    passed[link, h] >= passed[next, v] - period * (h - v)       for h >= v
    arrival = start + free-flow time + the delays of the group's cells

The line for `passed` differs from the printed (5-9), and is the reading that gives the
dissertation's tables. `lingering` holds its right side's maximum over v, one row for each cell.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from scipy import sparse

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.solvers.equality import Equaliser
from evaccore.solvers.fairness import SLIP, Program, fill_progressively, least_deviation

Items = Literal["group", "community"]


@dataclass(frozen=True, eq=False)
class LatencyModel:
    """Cells are numbered link by link, each with `cell_periods` periods."""

    period: float
    cell_periods: int
    loading: sparse.csr_array
    cap: Floats
    free_flow: Floats
    loads: Floats
    delays: Floats
    """Per cell: the corners of its delay curve, at `loads`. The last piece goes on for ever."""
    upstream: Ints
    downstream: Ints
    start: Floats
    """Per group, like all below."""
    travel: Floats
    community: Ints
    most: Floats
    least: Floats
    """The least size of a group that is used."""
    handicap: Floats
    """Minutes that fairness adds to a group's arrival, for being near the threat."""
    weight: Floats
    """A group's weight in averages, for the same reason."""
    in_time: Bools
    """False for a group that would meet the hazard or a closed road. It stays empty."""
    limits: sparse.csr_array
    low: Floats
    high: Floats
    """low <= limits @ flow <= high holds demand, readiness and shelter loads."""

    def pieces(self, heights: Floats) -> list[tuple[Floats, Floats]]:
        return chords(self.loads, heights)


def chords(loads: Floats, heights: Floats) -> list[tuple[Floats, Floats]]:
    """By row: the slope and intercept of each chord through these corners."""
    slopes = np.diff(heights) / np.diff(loads)
    return list(zip(slopes.T, (heights[:, :-1] - slopes * loads[:, :-1]).T, strict=True))


class LatencyProgram(Program):
    """The model over the `allowed` groups. Delays and switches are added only when asked for."""

    def __init__(
        self, model: LatencyModel, allowed: Bools, deadline: float, stopped: Callable[[], bool]
    ) -> None:
        self.model, self.groups = model, np.flatnonzero(allowed & model.in_time)
        self.share = cp.Variable(len(self.groups), nonneg=True)
        self.flow = cp.multiply(model.most[self.groups], self.share)
        self.loading, limits = model.loading[:, self.groups], model.limits[:, self.groups]
        self.used: Any = None
        self._load: Any = None
        tight = np.flatnonzero(self.loading @ model.most[self.groups] > model.cap)
        fixed = model.low == model.high
        constraints = [limits[fixed] @ self.flow == model.low[fixed]]
        self._rows = [(limits[fixed], model.low[fixed])]
        """The equations, and then the upper limits, each as a matrix of flows and its bounds."""
        for rows, matrix, side, bound in (
            (tight, self.loading, 1, model.cap),
            (np.flatnonzero(~fixed & np.isfinite(model.high)), limits, 1, model.high),
            (np.flatnonzero(~fixed & (model.low > 0)), limits, -1, model.low),
        ):
            if len(rows):
                self._rows.append((side * matrix[rows], side * bound[rows]))
        constraints += [matrix @ self.flow <= bound for matrix, bound in self._rows[1:]]
        super().__init__(constraints, deadline, stopped)

    def flows(self) -> Floats:
        """The last solution, for all the model's groups."""
        flow, kept = np.zeros(len(self.model.most)), self.share.value > 1e-7
        if self.used is not None:
            kept &= self.used.value > 0.5
        flow[self.groups] = self.flow.value * kept
        return flow

    def switch_groups(self) -> None:
        """The integer form: a group is either unused, or has at least its least size."""
        self.used = cp.Variable(len(self.groups), boolean=True)
        least = (self.model.least / self.model.most)[self.groups]
        self.constraints += [self.share <= self.used, self.share >= cp.multiply(least, self.used)]

    def _loads(self) -> Any:
        if self._load is None:
            self._load = cp.Variable(len(self.model.cap))
            self.constraints.append(self._load == self.loading @ self.flow)
        return self._load

    def group_delays(self) -> Any:
        model, load = self.model, self._loads()
        delay = cp.Variable(len(model.cap), nonneg=True)
        self.constraints += [
            delay >= cp.multiply(a, load) + b for a, b in model.pieces(model.delays)
        ]
        if (self._worst_delay() > model.free_flow).any() and len(model.upstream):
            passed, lingering = (cp.Variable(len(model.cap), nonneg=True) for _ in range(2))
            later = np.flatnonzero(np.arange(len(model.cap)) % model.cell_periods)
            self.constraints += [
                passed >= delay - model.free_flow,
                delay >= passed,
                lingering >= passed,
                passed[model.upstream] >= lingering[model.downstream],
            ]
            if len(later):
                self.constraints.append(lingering[later] >= lingering[later - 1] - model.period)
        return self.loading.T @ delay

    def _worst_delay(self) -> Floats:
        model = self.model
        load = np.minimum(model.cap, self.loading @ model.most[self.groups])
        return np.asarray(np.max([a * load + b for a, b in model.pieces(model.delays)], axis=0))

    def vehicle_mean(self, minutes: Floats, *, delays: bool = True) -> Any:
        """The mean over vehicles of a group's `minutes`, plus each cell's own delay.

        A passed-on delay times the vehicles that meet it is not convex, and is left out.
        """
        model = self.model
        total = minutes[self.groups] @ self.flow
        if delays:
            lost, load = cp.Variable(len(model.cap), nonneg=True), self._loads()
            pieces = model.pieces(model.delays * model.loads)
            self.constraints += [lost >= cp.multiply(a, load) + b for a, b in pieces]
            total += cp.sum(lost)
        return total / model.low[model.low == model.high].sum()

    def counted_times(self, items: Items, handicap: Floats) -> tuple[Any, float]:
        """Each group's arrival, or each community's last, and a bound on them.

        Once groups are switched, an unused one counts as 0. Until then all count.
        """
        model, groups = self.model, self.groups
        arrival = (model.start + model.travel + handicap)[groups] + self.group_delays()
        cells = self.loading.sum(axis=0).max()
        largest = float(
            (model.start + model.travel + handicap).max() + cells * self._worst_delay().max() + 1
        )
        if self.used is None:
            return arrival, largest
        owner = np.unique(model.community[groups], return_inverse=True)[1]
        owner = owner if items == "community" else np.arange(len(groups))
        times = cp.Variable(owner.max() + 1, nonneg=True)
        self.constraints.append(times[owner] >= arrival - largest * (1 - self.used))
        return times, largest

    def hold_least_clearance(self) -> float | None:
        times, _ = self.counted_times("community", 0 * self.model.handicap)
        if (least := self.minimise(cp.max(times))) is not None:
            self.constraints.append(times <= least + SLIP)
        return least

    def hold_fair(self, items: Items) -> None:
        times, largest = self.counted_times(items, self.model.handicap)
        fill_progressively(self, times, largest, convex=self.used is None)

    def group_mean(self, minutes: Floats) -> Any:
        """The dissertation's average: over groups, however many vehicles they have."""
        return cp.sum(minutes[self.groups] + self.group_delays()) / len(self.groups)

    def most_equal(self, mean_at_most: float) -> float | None:
        """Make communities' mean times as equal as a limit on everyone's mean time allows."""
        means = self._equaliser.means
        # The dual knows only the constraints that the program began with.
        as_built = len(self.constraints) == len(self._rows)
        shares = self._equaliser.shares(mean_at_most, self.seconds_allowed()) if as_built else None
        if shares is None:
            mean = self.vehicle_mean(self.model.start + self.model.travel, delays=False)
            return least_deviation(self, means @ self.share, mean <= mean_at_most)
        self.share.value, times = shares, means @ shares
        self.solvers.add("HIGHS")
        return float(np.abs(times[:, None] - times).sum() / 2)

    @cached_property
    def _equaliser(self) -> Equaliser:
        model, groups = self.model, self.groups
        minutes, owner = (model.start + model.travel)[groups], model.community[groups]
        means = sparse.csr_array((minutes, (owner, np.arange(len(groups)))))
        vehicles = np.zeros(means.shape[0])
        vehicles[owner] = model.most[groups]
        matrices, bounds = zip(*self._rows, strict=True)
        rows = sparse.csr_array(sparse.vstack(matrices) @ sparse.diags_array(model.most[groups]))
        fixed = np.arange(rows.shape[0]) < len(bounds[0])
        weights = vehicles / bounds[0].sum()
        return Equaliser(means, weights, rows, np.concatenate(bounds), fixed)
