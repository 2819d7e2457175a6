"""Looks for good shelters among more sets than a tree can search. It proves nothing.

Sets are judged by estimates from coarse route searches. A swap that did harm is likely to do so
again, and so are others with one of its two sites, so those are tried last. From the best set that
no likely swap improves, a few sites are changed by chance and the descent begins again.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.network.case import Case
from evaccore.planning.assignment import Assignment
from evaccore.planning.limits import Choice
from evaccore.scenario.model import Settings

LEAST_SETS, LEAST_LINKS = 1e6, 10_000
BATCH = 4
# A descent ends when this many swaps for each site have failed in a row.
PATIENCE_A_SITE = 2.0
SITES_KICKED, MOST_VAIN_KICKS = 3, 12
# A set must be better by this share to count as better.
CLEARLY_BETTER = 0.005
# The estimate of a bad set is broken off, so harm is measured only up to this logarithm.
MOST_HARM = 1.5
FORGETTING, NEIGHBOURS_FIRST = 0.9, 0.5

Estimate = Callable[[Assignment | None, float, Bools], Assignment | None]
"""From a start and a cutoff, the flows to some sites. None if they allow no plan."""


def is_vast(case: Case, settings: Settings) -> bool:
    """Whether the network is large, and has too many sets of shelters to prove one best."""
    free, count = len(case.sites) - len(case.must_open), settings.open_count
    sets = 2**free if count is None else math.comb(free, max(count - len(case.must_open), 0))
    return sets >= LEAST_SETS and len(case.graph.tail) >= LEAST_LINKS


@dataclass(frozen=True, eq=False)
class _Found:
    sites: Bools
    flows: Assignment


class Scout:
    """`distance` is by group and site. `each` maps work over items, in order."""

    def __init__(
        self,
        estimate: Estimate,
        root: Choice,
        distance: Floats,
        each: Callable[[Any, Any], Iterable[Any]],
    ) -> None:
        self.estimate, self.free, self.each = estimate, root.undecided, each
        self.random, self.tried = np.random.default_rng(0), dict[bytes, float]()
        apart = np.array([abs(distance - own[:, None]).sum(axis=0) for own in distance.T])
        self.rank = apart.argsort(axis=1, kind="stable").argsort(axis=1)
        """By site: how many others are more like it than each one."""
        self.harm = np.full(apart.shape, np.nan)
        """By the site that closes and the one that opens: what the swap did when last tried."""

    def sets(self, sites: Bools) -> Iterator[Bools]:
        """The best set so far, after each batch of trials."""
        if (flows := self.estimate(None, np.inf, sites)) is None or np.isinf(flows.value):
            return
        best, vain = _Found(sites, flows), 0
        start: _Found | None = best
        while vain < MOST_VAIN_KICKS:
            vain += 1
            for found in self._descent(start) if start else ():
                if found.flows.value < best.flows.value * (1 - CLEARLY_BETTER):
                    best, vain = found, 0
                yield best.sites
            start = self._kicked(best)

    def _descent(self, now: _Found) -> Iterator[_Found]:
        failed = 0
        while failed < PATIENCE_A_SITE * self.free.sum():
            if not (swaps := self._likeliest(now.sites)):
                return
            value = now.flows.value
            cutoff, sets = value * (1 - CLEARLY_BETTER), [_swapped(now.sites, *s) for s in swaps]
            trials = self.each(partial(self.estimate, now.flows, cutoff), sets)
            failed += len(swaps)
            for swap, sites, flows in zip(swaps, sets, trials, strict=True):
                guess = np.sqrt(flows.bound * flows.value) if flows and flows.bound else np.inf
                self.tried[sites.tobytes()] = flows.bound if flows else np.inf
                self.harm[swap] = min(np.log(guess / value), MOST_HARM)
                if flows and flows.value < min(cutoff, now.flows.value):
                    now, failed = _Found(sites, flows), 0
            if not failed:
                self.harm *= FORGETTING
            yield now

    def _likeliest(self, sites: Bools) -> list[tuple[int, int]]:
        known = np.isfinite(self.harm)
        harm = np.where(known, self.harm, 0)
        closing, opening = (harm.sum(axis) / (known.sum(axis) + 1) for axis in (1, 0))
        unknown = (closing[:, None] + opening) / 2 - NEIGHBOURS_FIRST / (1 + self.rank)
        expected = np.where(known, harm, unknown)
        expected[~np.outer(sites & self.free, ~sites & self.free)] = np.inf
        found: list[tuple[int, int]] = []
        for at in np.argsort(expected, axis=None, kind="stable")[: np.isfinite(expected).sum()]:
            old, new = divmod(int(at), len(sites))
            if _swapped(sites, old, new).tobytes() not in self.tried:
                found.append((old, new))
            if len(found) == BATCH:
                break
        return found

    def _kicked(self, best: _Found) -> _Found | None:
        sites = best.sites.copy()
        leaving, joining = (np.flatnonzero(own & self.free) for own in (sites, ~sites))
        count = min(SITES_KICKED, len(leaving), len(joining))
        for own in (leaving, joining):
            sites[self.random.choice(own, count, replace=False)] ^= True
        flows = self.estimate(best.flows, np.inf, sites)
        return _Found(sites, flows) if flows and np.isfinite(flows.value) else None


def _swapped(sites: Bools, old: int, new: int) -> Bools:
    changed = sites.copy()
    changed[old], changed[new] = False, True
    return changed
