"""The most equal mean times under a limit on the overall mean (Bin Obaid 2020, section 3.3).

With s the groups' shares of their communities, the linear program is

    minimise    the sum over all pairs i < j of |t[i] - t[j]|
    subject to  t = means @ s,   weights @ t <= limit,   rows @ s <= bounds,   s >= 0

The first limit is a hair above the least mean, and solvers lose that hair in rounding. So the limit
is stated by what the mean rises above the least, which is exactly the reduced costs of the fastest
schedule times s, plus its rows' prices times their slacks:

    rise @ (s, slacks) <= 1             in units of limit - least mean

The program has a row or two for every pair, so HiGHS is given the dual, in which a pair is only a
column u between -1 and 1. The shares are the prices of its second line.

    minimise    bounds @ y + m
    subject to  p = differences.T @ u
                rows.T @ y + means.T @ p + m * rise >= 0        for each share and slack
                m >= 0,   y >= 0 except where its row is an equation or has a slack

A tight limit leaves room for few groups. The simplex method then starts with their rows alone, and
others are added until none is violated. A wide limit goes whole to the interior point method.
"""

from functools import cached_property

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from evaccore.common.arrays import Bools, Floats

# A group is left out at first if the limit has no room for half of its community.
MOST_RISE = 2.0
TOLERANCE = 1e-7


class Equaliser:
    """`fixed` marks the rows that are equations. `weights` are the communities' shares of all."""

    def __init__(
        self,
        means: sparse.csr_array,
        weights: Floats,
        rows: sparse.csr_array,
        bounds: Floats,
        fixed: Bools,
    ) -> None:
        scale = np.maximum(np.abs(bounds), 1)
        self.rows, self.bounds = sparse.diags_array(1 / scale) @ rows, bounds / scale
        self.means, self.weights, self.fixed = means, weights, fixed

    def shares(self, limit: float, seconds: float) -> Floats | None:
        """Those of an optimum. None if none was found, or the limit leaves no room at all."""
        if self._all_equal.success and self._all_equal.fun <= limit:
            return np.asarray(self._all_equal.x)
        if not self._fastest.success or limit <= self._fastest.fun:
            return None
        rise, rows, highs = self._dual(limit - self._fastest.fun)
        highs.setOptionValue("time_limit", seconds)
        new, added = rise <= MOST_RISE, np.empty(0, dtype=np.int64)
        if new.mean() > 0.5:
            new[:] = True
            highs.setOptionValue("solver", "ipm")
        while new.any():
            _add_rows(highs, rows[new], np.inf)
            added = np.append(added, np.flatnonzero(new))
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
            new = rows @ np.array(highs.getSolution().col_value[: rows.shape[1]]) < -TOLERANCE
            new[added] = False
        shares = np.zeros(len(rise))
        shares[added] = highs.getSolution().row_dual[len(self.weights) :]
        return shares[: self.rows.shape[1]].clip(0)

    @cached_property
    def _fastest(self) -> OptimizeResult:
        return self._least_mean(self.means[:0], "highs-ds")

    @cached_property
    def _all_equal(self) -> OptimizeResult:
        """It is an optimum for every limit that allows it, and needs no pairs."""
        return self._least_mean(self.means[1:] - self.means[:-1], "highs-ipm")

    def _least_mean(self, held_at_zero: sparse.csr_array, method: str) -> OptimizeResult:
        return linprog(
            self.weights @ self.means,
            self.rows[~self.fixed],
            self.bounds[~self.fixed],
            sparse.vstack([self.rows[self.fixed], held_at_zero]),
            np.append(self.bounds[self.fixed], np.zeros(held_at_zero.shape[0])),
            method=method,
        )

    def _dual(self, room: float) -> tuple[Floats, sparse.csr_array, highspy.Highs]:
        """The rise and row of each share and slack, and the dual over y, p, m and u without them.

        `room` is how far the mean may rise above the least.
        """
        prices = np.zeros(len(self.bounds))
        prices[~self.fixed] = -self._fastest.ineqlin.marginals
        priced = prices > 0
        rise = np.append(self._fastest.lower.marginals.clip(0), prices[priced]) / room
        slacks = sparse.eye_array(len(prices), format="csr")[priced]
        rows = sparse.block_array([[self.rows.T, self.means.T], [slacks, None]])
        rows = sparse.hstack([rows, sparse.csr_array(rise[:, None])], format="csr")

        count, each = len(self.weights), sparse.eye_array(len(self.weights), format="csr")
        first, second = np.triu_indices(count, 1)
        ones, free = np.ones(len(first)), np.full(count, np.inf)
        low = np.r_[np.where(self.fixed | priced, -np.inf, 0), -free, 0, -ones]
        high = np.r_[np.full(len(prices), np.inf), free, np.inf, ones]
        cost = np.r_[self.bounds, np.zeros(count), 1, 0 * ones]
        highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        highs.setOptionValue("output_flag", False)
        highs.addVars(len(cost), low, high)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        no_y, no_m = sparse.csr_array((count, len(prices))), sparse.csr_array((count, 1))
        differences = each[first] - each[second]
        _add_rows(highs, sparse.hstack([no_y, -each, no_m, differences.T], format="csr"), 0.0)
        return rise, rows, highs


def _add_rows(highs: highspy.Highs, rows: sparse.csr_array, most: float) -> None:
    """Each lies between 0 and `most`."""
    count = rows.shape[0]
    low, high = np.zeros(count), np.full(count, most)
    highs.addRows(count, low, high, rows.nnz, rows.indptr, rows.indices, rows.data)
