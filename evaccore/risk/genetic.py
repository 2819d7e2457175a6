"""The genetic algorithm of Alp, Drezner and Erkut (2003), as Shen and others use it.

A child starts with all the sites of two parents, and drops those that they do not share, the least
missed first. It replaces the worst member if it is better. Nothing mutates. The search ends when
the best has stood for n * sqrt(p) children. The best is then swapped to a local optimum, which the
study does not do: its population is so small that it soon loses sites for good.

A search is a generator. It yields the sets whose fitness it is about to ask for, so that many
searches can have theirs evaluated in one batch.
"""

import itertools
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

Sites = frozenset[int]
Fitness = Callable[[Sites], tuple[float, ...]]
Search = Iterator[list[Sites]]
SETS_IN_A_BATCH = 16


@dataclass(frozen=True)
class Options:
    """All of `forced`, and `count` of `free`."""

    forced: Sites
    free: tuple[int, ...]
    count: int

    @property
    def set_count(self) -> int:
        return math.comb(len(self.free), self.count)


def exhaustive(options: Options) -> Search:
    sets = map(options.forced.union, itertools.combinations(options.free, options.count))
    while batch := list(itertools.islice(sets, SETS_IN_A_BATCH)):
        yield batch


def genetic(
    options: Options, fitness: Fitness, known: Sequence[Sites], random: np.random.Generator
) -> Search:
    """`known` sets join the first population."""
    members = list(dict.fromkeys((*known, *_first_population(options, random))))
    yield members
    unchanged, patience = 0, math.ceil(len(options.free) * math.sqrt(options.count))
    while unchanged < patience and len(members) > 1:
        first, second = (members[at] for at in random.choice(len(members), 2, replace=False))
        child = yield from _child(first, second, fitness)
        members.sort(key=fitness)
        unchanged = 0 if fitness(child) < fitness(members[0]) else unchanged + 1
        if child not in members and fitness(child) < fitness(members[-1]):
            members[-1] = child
    best, before = min(members, key=fitness), None
    while best != before:
        yield (others := neighbours(options, best))
        best, before = min((best, *others), key=fitness), best


def neighbours(options: Options, sites: Sites) -> list[Sites]:
    """The sets that differ in one site."""
    swaps = itertools.product(sorted(sites - options.forced), sorted(set(options.free) - sites))
    return [sites - {old} | {new} for old, new in swaps]


def _first_population(options: Options, random: np.random.Generator) -> Iterator[Sites]:
    """Rounds of members, each round with every site in it."""
    size, count = len(options.free), options.count
    density = math.ceil(size / max(count, 1))
    rounds = math.ceil(size / 100 * math.log(options.set_count) / max(density, 1))
    for _ in range(max(rounds, 2)):
        sites = np.resize(random.permutation(options.free), (density, count))
        yield from map(options.forced.union, sites.tolist())


def _child(first: Sites, second: Sites, fitness: Fitness) -> Generator[list[Sites], None, Sites]:
    child = first | second
    while len(child) > len(first):
        smaller = [child - {site} for site in sorted(child - (first & second))]
        yield smaller
        child = min(smaller, key=fitness)
    return child
