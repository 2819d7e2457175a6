"""Turn restrictions, as the runs of stretches that nobody may drive in a row."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from evaccore.scenario.roads import Roads
from evaccore.sources.osm_access import CAR_KEYS, Tags, conditions
from evaccore.sources.osm_barriers import Street
from evaccore.sources.osm_extract import Extract, Member

_MODES = CAR_KEYS[:-1]


def banned_runs(
    extract: Extract, streets: dict[int, Street], roads: Roads
) -> tuple[list[tuple[int, ...]], int]:
    """Each as steps of `StreetRules`, and how many restrictions on these roads make no sense."""
    index, bans, unread = _Steps(roads, extract), set[tuple[int, ...]](), 0
    for tags, members in extract.restrictions.values():
        ways = [ref for kind, role, ref in members if kind == "w" and role in ("from", "via", "to")]
        # One that names a way which is not here, or is not for cars, bears on nobody.
        if not (rule := _rule(tags)) or not any(way in streets for way in ways):
            continue
        paths = list(_paths(members, streets))
        unread += not paths and all(way in streets for way in ways)
        runs = {run for path in paths if (run := index.along(path))}
        if rule == "no":
            bans |= runs
            continue
        allowed = {run[:length] for run in runs for length in range(1, len(run) + 1)}
        for begun in allowed - runs:
            bans |= {(*begun, step) for step in index.after(begun[-1])} - allowed
    return sorted(bans), unread


def turning_nodes(extract: Extract, streets: dict[int, Street]) -> set[int]:
    """Those at which a restricted way starts or ends, so that stretches must too."""
    return {
        path[at]
        for tags, members in extract.restrictions.values()
        if _rule(tags)
        for path in _paths(members, streets)
        for at in (1, -2)
    }


def _rule(tags: Tags) -> str:
    """ "no", "only", or nothing if it does not hold for cars."""
    exempt = {mode.strip() for mode in tags.get("except", "").split(";")}
    if exempt & set(_MODES) or tags["type"].partition(":")[2] not in ("", *_MODES):
        return ""
    for key in (*(f"restriction:{mode}" for mode in _MODES), "restriction"):
        # The hour is not known, so what holds at times is taken to hold.
        if value := tags.get(key) or next((value for value, _ in conditions(tags, key)), ""):
            rule = value.partition("_")[0]
            return rule if rule in ("no", "only") and not value.endswith("_on_red") else ""
    return ""


def _paths(members: Sequence[Member], streets: dict[int, Street]) -> Iterator[list[int]]:
    """The nodes of each restricted way: one before the via, the via, and one after."""

    def of(kind: str, role: str) -> list[int]:
        return [ref for own_kind, own_role, ref in members if (own_kind, own_role) == (kind, role)]

    if not all(way in streets for way in of("w", "via")):
        return
    vias = _chains([streets[way].nodes for way in of("w", "via")]) or [of("n", "via")[:1]]
    for via, before, after in itertools.product(vias, of("w", "from"), of("w", "to")):
        if via and before in streets and after in streets:
            start = _neighbour(streets[before], via[0], arriving=True)
            end = _neighbour(streets[after], via[-1], arriving=False)
            if start is not None and end is not None:
                yield [start, *via, end]


def _chains(ways: list[list[int]]) -> list[list[int]]:
    """The ways end to end, in both directions. They may be listed in any order."""
    chain, left = (ways[0], ways[1:]) if ways else ([], [])
    while left:
        for way, own, turned in itertools.product(left, (chain, chain[::-1]), (1, -1)):
            if own[-1] == way[::turned][0]:
                chain = own + way[::turned][1:]
                left.remove(way)
                break
        else:
            return []
    return [chain, chain[::-1]] if chain else []


def _neighbour(street: Street, node: int, *, arriving: bool) -> int | None:
    """The node beside `node` on the way. A two-way street that runs through it has two."""
    found = {
        (pair[::-1] if backward else pair)[not arriving]
        for pair in itertools.pairwise(street.nodes)
        for backward in (False, True)
        if street.way.drivable[backward] and (pair[::-1] if backward else pair)[arriving] == node
    }
    if len(found) == 1:
        return found.pop()
    # Against a one-way street, the restriction is sound but says nothing new.
    beside = {street.nodes[0]: street.nodes[1:2], street.nodes[-1]: street.nodes[-2:-1]}
    return None if found else next(iter(beside.get(node, [])), None)


class _Steps:
    """Finds a stretch by one of its ends and the point next to that end."""

    def __init__(self, roads: Roads, extract: Extract) -> None:
        self.points, self.head = extract.points, dict[int, int]()
        self.leaving: dict[int, dict[tuple[float, ...], int]] = defaultdict(dict)
        self.arriving: dict[int, dict[tuple[float, ...], int]] = defaultdict(dict)
        if not extract.restrictions:
            return
        ends = roads.node_id[roads.start].tolist(), roads.node_id[roads.end].tolist()
        inner = [
            list(map(tuple, roads.shape_lonlat[at].tolist()))
            for at in (roads.shape_start[:-1] + 1, roads.shape_start[1:] - 2)
        ]
        for stretch, two_way in enumerate(roads.two_way.tolist()):
            for backward in range(1 + two_way):
                step, head = 2 * stretch + backward, ends[1 - backward][stretch]
                self.leaving[ends[backward][stretch]][inner[backward][stretch]] = step
                self.arriving[head][inner[1 - backward][stretch]] = step
                self.head[step] = head

    def after(self, step: int) -> list[int]:
        return list(self.leaving[self.head[step]].values())

    def along(self, path: list[int]) -> tuple[int, ...]:
        """Empty if it cannot be driven."""
        if not all(node in self.points for node in path):
            return ()
        place = [tuple(round(degrees, 7) for degrees in self.points[node]) for node in path]
        steps = [self.arriving[path[1]].get(place[0], -1)]
        for at in range(1, len(path) - 1):
            if self.head.get(steps[-1]) == path[at]:
                steps.append(self.leaving[path[at]].get(place[at + 1], -1))
        return () if -1 in steps else tuple(steps)
