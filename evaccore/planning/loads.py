"""Capacities and least loads of shelters, by the method of multipliers.

Its flows meet the limits only in the end, so they are also repaired, to have a true plan early.
"""

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.network.packing import place
from evaccore.planning import gradient
from evaccore.planning.gradient import BASE, FACTOR, HIGH, LOW, POWER
from evaccore.planning.route_pool import Pool

# The penalty's least weight, in units of objective / vehicles squared. A heavy one stalls gradient
# projection, which cannot move two groups at once. A light one is slow to correct a multiplier.
LEAST_STIFFNESS, MOST_STIFFNESS = 30.0, 3e6
STEPS_PER_ROUND = 20


class Multipliers:
    """Steers the shelters' rows of a table of terms."""

    def __init__(self, terms: Floats, sites: slice, vehicles: float, start: Floats | None) -> None:
        self.terms, self.sites, self.vehicles = terms, sites, max(vehicles, 1e-9)
        self.stiffness = LEAST_STIFFNESS
        # Where everyone starts at a shelter, the objective is near zero and gives no scale.
        self.least_objective = self.vehicles * max(float(terms[:, BASE].mean()), 1e-9)
        terms[sites, POWER] = -1
        terms[sites, BASE] = 0 if start is None else start

    def equilibrate(self, pool: Pool, flow: Floats, objective: float, enough: float) -> None:
        rows = self.terms[self.sites]
        rows[:, FACTOR] = self.stiffness * max(objective, self.least_objective) / self.vehicles**2
        for _ in range(STEPS_PER_ROUND):
            gradient.equilibrate(
                self.terms, pool.group, pool.first, pool.arcs, pool.flow, flow, enough, 1
            )
            rows[:, BASE] = gradient.prices(rows, flow[self.sites])

    def balance(self, load: Floats, overpaid: float) -> None:
        """Stiffen while the multipliers make up most of the gap, and soften while routes do."""
        rows = self.terms[self.sites]
        priced = rows[:, BASE] != 0
        limit = np.where(rows[:, BASE] > 0, rows[:, HIGH], rows[:, LOW])
        unsettled = float(abs(rows[priced, BASE]) @ abs(load - limit)[priced])
        if unsettled > 3 * overpaid:
            self.stiffness = min(2 * self.stiffness, MOST_STIFFNESS)
        elif unsettled < 0.3 * overpaid:
            self.stiffness = max(self.stiffness / 2, LEAST_STIFFNESS)


def repaired(sent: Floats, usable: Bools, low: Floats, high: Floats) -> Floats:
    """Vehicles by group and site that keep to the limits, near `sent` and on its pairs first."""
    load, vehicles = sent.sum(axis=0), sent.sum(axis=1)
    lacking = np.maximum(low - load, 0).sum()
    keep = np.minimum(np.maximum(load - lacking, np.minimum(load, low)), high)
    result = sent * np.divide(keep, load, out=np.zeros_like(load), where=load > 0)
    for limit in (low, high):
        for pairs in (sent > 0, np.ascontiguousarray(usable)):
            room = np.maximum(limit - result.sum(axis=0), 0)
            place(np.maximum(vehicles - result.sum(axis=1), 0), pairs, room, result)
    # What is left is within rounding of the limits, and goes back where it came from.
    left = np.maximum(vehicles - result.sum(axis=1), 0)
    result[np.arange(len(sent)), sent.argmax(axis=1)] += left
    return np.asarray(result)
