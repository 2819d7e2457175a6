"""A scheduling problem on routes and links, its matrices, and the delays that flows cause."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats, Ints
from evaccore.solvers.latency import LatencyModel


@dataclass(frozen=True, eq=False)
class Problem:
    """Times are minutes. Group `route * periods + t` leaves on that route in period t."""

    period: float
    free_flow: Floats
    """Per link, like the next three."""
    cap: Floats
    loads: Floats
    delays: Floats
    links: list[Ints]
    """Per route, like the next four."""
    reached: list[Floats]
    """The minutes on empty roads to each of the route's links."""
    travel: Floats
    community: Ints
    shelter: Ints
    vehicles: Floats
    """Per community, like the next two."""
    handicap: Floats
    weight: Floats
    room: Floats
    """Per shelter."""
    least_load: Floats | float = 0.0
    least_group: float = 0.0
    ready: Sequence[Floats | float] = ()
    """The share of each community that is ready by the end of each period. Then all are."""
    leave_by: Floats | float = np.inf
    """Per route: the minute by which a period must end for anyone to leave in it."""
    leave_when_ready: bool = False
    capacity: Floats | float = np.inf
    """Per link: what it passes in a period. Only those who leave when ready need it."""

    def periods_to(self, route: int) -> Ints:
        """Each of its links, on empty roads."""
        return np.asarray(np.floor(self.reached[route] / self.period + 1e-9), dtype=np.int64)

    def model(self, periods: int) -> LatencyModel:
        route, leaves = np.divmod(np.arange(len(self.links) * periods), periods)
        owner = np.repeat(np.arange(len(self.links)), [len(links) for links in self.links])
        link = np.concatenate(self.links).astype(np.int64)
        later = np.concatenate([self.periods_to(at) for at in range(len(self.links))])
        width, each = periods + int(later.max(initial=0)), np.arange(periods)
        cell = (link * width + later)[:, None] + each
        loading = sparse.csr_array(
            (np.ones(cell.size), (cell.ravel(), (owner[:, None] * periods + each).ravel())),
            shape=(len(self.cap) * width, len(route)),
        )
        follows = sorted({pair for links in self.links for pair in itertools.pairwise(links)})
        pairs = np.array(follows, dtype=np.int64).reshape(-1, 2, 1) * width + np.arange(width)
        community = self.community[route]
        limits, low, high = self._limits(community, self.shelter[route], leaves)
        return LatencyModel(
            period=self.period,
            cell_periods=width,
            loading=loading,
            cap=np.repeat(self.cap, width),
            free_flow=np.repeat(self.free_flow, width),
            loads=np.repeat(self.loads, width, axis=0),
            delays=np.repeat(self.delays, width, axis=0),
            upstream=pairs[:, 0].ravel(),
            downstream=pairs[:, 1].ravel(),
            start=leaves * self.period,
            travel=self.travel[route],
            community=community,
            most=self.vehicles[community],
            least=np.minimum(self.least_group, self.vehicles[community]),
            handicap=self.handicap[community],
            weight=self.weight[community],
            in_time=(leaves + 1) * self.period
            <= np.broadcast_to(self.leave_by, len(self.links))[route],
            limits=limits,
            low=low,
            high=high,
        )

    def times(self, model: LatencyModel, flow: Floats) -> Floats:
        """When each group's first vehicle arrives, as far as the flows alone can tell."""
        if not self.leave_when_ready:
            return arrivals(model, flow)
        return queued_arrivals(model, flow, np.repeat(self.capacity, model.cell_periods))

    def _limits(
        self, community: Ints, shelter: Ints, leaves: Ints
    ) -> tuple[sparse.csr_array, Floats, Floats]:
        def summing(row: Ints, rows: int, values: Floats) -> sparse.csr_array:
            return sparse.csr_array((values, (row, np.arange(len(row)))), shape=(rows, len(row)))

        ones, count = np.ones(len(leaves)), len(self.vehicles)
        blocks = [
            (summing(community, count, ones), self.vehicles, self.vehicles),
            (
                summing(shelter, len(self.room), ones),
                np.full(len(self.room), self.least_load),
                self.room,
            ),
        ]
        for period, share in enumerate(self.ready):
            gone, most = (
                summing(community, count, np.where(leaves <= period, 1.0, 0.0)),
                share * self.vehicles,
            )
            blocks.append((gone, most * (1 - 1e-9) * self.leave_when_ready, most))
        matrices, low, high = zip(*blocks, strict=True)
        return sparse.vstack(matrices, format="csr"), np.concatenate(low), np.concatenate(high)


def arrivals(model: LatencyModel, flow: Floats) -> Floats:
    """Each group's arrival, from the flows alone. A solver's own delays may be slack."""
    load = model.loading @ flow
    own = np.max([np.zeros(len(load)), *(a * load + b for a, b in model.pieces(model.delays))], 0)
    passed, elapsed = (
        np.maximum(own - model.free_flow, 0),
        model.period * np.arange(model.cell_periods),
    )
    while True:
        by_link = passed.reshape(-1, model.cell_periods)
        lingering = (np.maximum.accumulate(by_link + elapsed, axis=1) - elapsed).ravel()
        further = passed.copy()
        np.maximum.at(further, model.upstream, lingering[model.downstream])
        if np.allclose(further, passed, rtol=0, atol=1e-9):
            return np.asarray(
                model.start + model.travel + model.loading.T @ np.maximum(own, passed)
            )
        passed = further


def queued_arrivals(model: LatencyModel, flow: Floats, capacity: Floats) -> Floats:
    """Like `arrivals`, where nothing caps the load. `capacity` is by cell.

    The model's delays then add up along a route, and are three times too long in a city. Here each
    link keeps its queue from period to period, and a group waits for the worst one on its way.
    """
    shape = -1, model.cell_periods
    excess = np.cumsum(((model.loading @ flow) / capacity - 1).reshape(shape), axis=1)
    wait = model.period * (excess - np.minimum.accumulate(excess.clip(max=0), axis=1))
    worst = (sparse.diags_array(wait.ravel()) @ model.loading).max(axis=0).toarray().ravel()
    return np.asarray(model.start + model.travel + worst)


def sum_of_deviations(values: Floats) -> float:
    """Over all pairs, of the absolute difference."""
    return float(np.sort(values) @ (2 * np.arange(len(values)) - len(values) + 1))


def gini(values: Floats) -> float:
    return sum_of_deviations(values) / (len(values) * values.sum()) if values.any() else 0.0
