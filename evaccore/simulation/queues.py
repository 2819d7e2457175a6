"""An event-based link-queue model with flow capacity, storage and spillback.

A packet is one vehicle, or its fraction or multiple. It moves from link a to link b when
  - it has driven a's free-flow time, and all ahead of it have left a,
  - `size / capacity of a` has passed since the last one left a, and since it set off from home,
  - b holds less than its storage,
  - b, if it is metered, has taken in no more than its capacity allows, with one packet to spare.
Streets are metered, so it makes no difference into how many links one is cut. A TNTP link is not:
its one capacity stands for the narrowest place on it.
Links that wait for the same link share it in proportion to their capacities.

A packet with no way on stays at the front of its link, and all behind it wait.

Full links can wait for one another in a circle. The packet that closes it is let through although
there is no room, and that is counted. On a small circle, such as a roundabout, those in it then
go first, so it keeps turning. A large one may take in ever more from outside. Once a link of it
holds twice its storage, and 60 too many, it has locked solid, and nobody is let through any more.

Drivers who are turned back by a closed road or a lost shelter often make such a circle themselves:
they come round the block into the tail of their own queue. So those who reach a large circle
learn of any loss on their own route, and follow the signs from there.

The model runs up to a given minute and can go on from there, so the roads and the signs at the
junctions may change in between.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evaccore.common.arrays import Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel, tight_kernel

# What a path or a sign holds in place of a link. `JUMP - n` goes on at place n of the path.
NONE, TRAPPED, BY_SIGNS, JUMP = -1, -2, -3, -4
REACHED, LOG_FULL, SHELTER_FULL, REPORTED, WARNED = range(5)
PENDING, RELEASES, LOGGED, REPORTER = range(4)
# The goal whose packets keep out of full shelters, and the one that they take if all are full.
SHELTER_WITH_ROOM, ANY_SHELTER = 0, 2
ROOM_SLACK, TIME_SLACK = 1e-6, 1e-9
# A circle that holds no more than this is small: about 450 m of one lane.
SMALL_CIRCLE_VEHICLES = 60.0

# Records, not an array for each field: a move then touches three places in memory, not twenty.
Records = NDArray[Any]
LINK = np.dtype(
    [
        ("minutes", "f8"),
        ("capacity_per_min", "f8"),
        ("storage", "f8"),
        ("held", "f8"),
        ("last_exit", "f8"),
        ("opens_at", "f8"),  # When its capacity lets the next packet in.
        ("credit", "f8"),
        ("passed", "f8"),
        ("minutes_spent", "f8"),
        ("head", "i4"),
        ("front", "i4"),
        ("back", "i4"),
        ("waits_for", "i4"),
        ("held_up_by", "i4"),  # The full link that its latest packet had to wait for.
        ("first_waiter", "i4"),
        ("next_waiter", "i4"),
        ("releases", "f8"),  # How often a packet was let into it to break a circle.
        ("in_zone", "?"),
        ("metered", "?"),
        ("closed", "?"),
        ("opening", "?"),  # An event is due at `opens_at`.
        ("goes_first", "?"),
        ("warned", "?"),  # It has been part of a large circle.
        ("blocked", "?"),  # Its front packet has no way on.
        ("locked", "?"),  # Its front packet closes a circle that has locked solid.
    ],
    align=True,
)
PACKET = np.dtype(
    [
        ("depart", "f8"),
        ("size", "f8"),
        ("entered", "f8"),  # Its present link. In the end: when it arrived.
        ("ready", "f8"),
        ("left_zone", "f8"),
        ("step", "i4"),
        ("goal", "i4"),
        ("behind", "i4"),
        ("last_link", "i4"),  # NONE until it has arrived.
        ("by_signs", "?"),
        ("diverted", "?"),  # By a closed road.
        ("reports", "?"),  # The run pauses when it arrives.
    ],
    align=True,
)


class Signs(NamedTuple):
    """For packets off their path: by goal and node, the next link, NONE at the goal, or TRAPPED."""

    next_link: Ints
    room: Floats
    """By node: the vehicles bound for SHELTER_WITH_ROOM that may still stop there."""
    stopped: Floats
    """By node: those that have."""
    reroute: bool
    """Whether a packet whose path is closed follows the signs, or is trapped."""


class State(NamedTuple):
    """A packet's links are `path[step:]`, up to NONE or BY_SIGNS. The first is a driveway."""

    links: Records
    packets: Records
    path: Ints
    times: Floats
    events: Ints
    """A heap. Event n lets link n's front packet leave, and `len(links) + n` lets one into it."""
    freed: Ints
    """A stack of links that have just made room."""
    counts: Ints


def records(kind: np.dtype[Any], **fields: Any) -> Records:
    """Fields that are not given are NONE if they are whole numbers, and else zero."""
    table = np.zeros(len(next(iter(fields.values()))), dtype=kind)
    for name in kind.names or ():
        table[name] = fields.get(name, NONE if kind[name].kind == "i" else 0)
    return table


def starting_state(links: Records, packets: Records, path: Ints) -> State:
    """`packets` are in order of departure, inf until `set_off`. Driveways must never be full."""
    size = 2 * len(links) + 1
    state = State(
        links, packets, path.astype(np.int32), np.empty(size), np.empty(size, dtype=np.int32),
        np.empty(size, dtype=np.int32), np.zeros(4, dtype=np.int64),
    )  # fmt: skip
    _line_up(state)
    return state


@kernel
def _line_up(state: State) -> None:
    for number in range(len(state.packets)):
        if state.packets[number]["depart"] < np.inf:
            set_off(state, number, state.packets[number]["depart"])


@tight_kernel
def set_off(state: State, number: int, minute: float) -> None:
    """Put a packet at the back of its driveway."""
    packet = state.packets[number]
    at = state.path[packet["step"]]
    link = state.links[at]
    packet["depart"] = packet["entered"] = packet["ready"] = minute
    if link["front"] == NONE:
        link["front"] = number
        _schedule(state, minute + packet["size"] / link["capacity_per_min"], at)
    else:
        state.packets[link["back"]]["behind"] = number
    link["back"] = number


@tight_kernel
def _schedule(state: State, minute: float, link: int) -> None:
    counts = state.counts
    counts[PENDING] = heap_push(state.times, state.events, counts[PENDING], minute, link)


@kernel
def reconsider(state: State, now: float) -> None:
    """Have all who wait for a full link look at the road and the signs again."""
    for at in range(len(state.links)):
        link = state.links[at]
        link["first_waiter"] = NONE
        if link["waits_for"] != NONE or link["locked"]:
            link["waits_for"], link["locked"] = NONE, False
            _schedule(state, now, at)


@tight_kernel
def _closes_circle(links: Records, at: int, wanted: int) -> bool:
    while wanted != NONE and wanted != at:
        wanted = links[wanted]["waits_for"]
    return wanted == at


@tight_kernel
def _next_in_turn(links: Records, full: int) -> int:
    """Take one link off those waiting for `full`, by smooth weighted round robin."""
    total, at = 0.0, links[full]["first_waiter"]
    while at != NONE:
        total, at = total + links[at]["capacity_per_min"], links[at]["next_waiter"]
    best, before_best, before, at = NONE, NONE, NONE, links[full]["first_waiter"]
    strongest = -np.inf
    while at != NONE:
        links[at]["credit"] += links[at]["capacity_per_min"] / total
        claim = np.inf if links[at]["goes_first"] else links[at]["credit"]
        if best == NONE or claim > strongest:
            best, before_best, strongest = at, before, claim
        before, at = at, links[at]["next_waiter"]
    links[best]["credit"] -= 1.0
    links[best]["waits_for"], links[best]["goes_first"] = NONE, False
    if before_best == NONE:
        links[full]["first_waiter"] = links[best]["next_waiter"]
    else:
        links[before_best]["next_waiter"] = links[best]["next_waiter"]
    return best


@tight_kernel
def _turned_away(link: Any, packet: Any, room: Floats, stopped: Floats) -> bool:
    """Let in as much of a packet as the shelter has room for. True if some is left over."""
    node = link["head"]
    fits = packet["size"] <= room[node] + ROOM_SLACK
    admitted = packet["size"] if fits else max(room[node], 0.0)
    stopped[node] += admitted
    room[node] = room[node] - admitted if fits else -np.inf
    if not fits:
        packet["size"] -= admitted
        link["held"] -= admitted
    return not fits


@tight_kernel
def _is_broken(links: Records, path: Ints, step: int) -> bool:
    """Whether a path, from that step on, meets a closed road or ends at a shelter that is lost."""
    while path[step] <= JUMP or (path[step] >= 0 and not links[path[step]]["closed"]):
        step = JUMP - path[step] if path[step] <= JUMP else step + 1
    return bool(path[step] != NONE)


@tight_kernel
def _wanted(links: Records, packet: Any, path: Ints, signs: Signs, node: int) -> int:
    """The link that a packet takes next at a node, NONE if it has arrived, or TRAPPED."""
    wanted = BY_SIGNS if packet["by_signs"] else path[packet["step"] + 1]
    if wanted <= JUMP:
        packet["step"], wanted = JUMP - wanted - 1, path[JUMP - wanted]
    if wanted >= 0 and signs.reroute:
        turned_back = links[wanted]["warned"] and _is_broken(links, path, packet["step"] + 1)
        if links[wanted]["closed"] or turned_back:
            packet["diverted"], wanted = True, BY_SIGNS
    if wanted == BY_SIGNS:
        packet["by_signs"] = True
        if packet["goal"] == SHELTER_WITH_ROOM and signs.next_link[packet["goal"], node] == TRAPPED:
            packet["goal"] = ANY_SHELTER
        wanted = signs.next_link[packet["goal"], node]
    return TRAPPED if wanted >= 0 and links[wanted]["closed"] else int(wanted)


@tight_kernel
def _circle_storage(links: Records, first: int) -> float:
    """Of the links that wait one for the next from `first` on. -1 if one of them has room."""
    total, at = 0.0, first
    while at != NONE:
        if links[at]["held"] < links[at]["storage"]:
            return -1.0
        total, at = total + links[at]["storage"], links[at]["waits_for"]
    return total


@tight_kernel
def _is_overrun(link: Any, size: float) -> bool:
    """A few cars would double a short link, so each may take a small circle's worth too many."""
    return bool(
        link["held"] - link["storage"] >= max(link["storage"], SMALL_CIRCLE_VEHICLES) + size
    )


@tight_kernel
def _let_circle_go_first(links: Records, first: int) -> None:
    while links[first]["waits_for"] != NONE:
        links[first]["goes_first"], first = True, links[first]["waits_for"]


@tight_kernel
def _warn_circle(links: Records, at: int) -> bool:
    """True if that is news on any of its links."""
    news = False
    while at != NONE:
        news |= not links[at]["warned"]
        links[at]["warned"], at = True, links[at]["waits_for"]
    return news


@tight_kernel
def run_queues(state: State, signs: Signs, until: float, log: Floats) -> int:
    """Move packets up to that minute, or until something calls for the caller. Returns which.

    A `log` with rows is filled with each exit from a link, as minute, packet and link.
    """
    links, packets, path, times, events, freed, counts = state
    pending, logged, unfilled = counts[PENDING], counts[LOGGED], 0
    now, outcome = 0.0, REACHED
    while unfilled or (pending and times[0] < until):
        if unfilled:
            # A link may have room for one of those that wait for it.
            wanted = freed[unfilled - 1]
            ahead = links[wanted]
            if ahead["first_waiter"] == NONE or ahead["held"] >= ahead["storage"]:
                unfilled -= 1
                continue
            if ahead["opens_at"] > now + TIME_SLACK:
                if not ahead["opening"]:
                    ahead["opening"] = True
                    pending = heap_push(
                        times, events, pending, ahead["opens_at"], len(links) + wanted
                    )
                unfilled -= 1
                continue
            at = _next_in_turn(links, wanted)
            link = links[at]
            packet = packets[link["front"]]
        else:
            # One event lets each link pass at most one packet.
            if len(log) and logged + len(links) > len(log):
                outcome = LOG_FULL
                break
            now, at = times[0], events[0]
            if at >= len(links):
                pending = heap_drop(times, events, pending)
                links[at - len(links)]["opening"], freed[0], unfilled = False, at - len(links), 1
                continue
            link = links[at]
            packet = packets[link["front"]]
            wanted = _wanted(links, packet, path, signs, link["head"])
            at_shelter = (
                wanted == NONE and packet["by_signs"] and packet["goal"] == SHELTER_WITH_ROOM
            )
            if at_shelter and _turned_away(link, packet, signs.room, signs.stopped):
                outcome = SHELTER_FULL
                break
            pending = heap_drop(times, events, pending)
            link["held_up_by"] = NONE
            if wanted == TRAPPED:
                link["blocked"] = True
                continue
            if wanted >= 0:
                ahead = links[wanted]
                full = ahead["held"] >= ahead["storage"]
                if full or ahead["first_waiter"] != NONE or ahead["opens_at"] > now + TIME_SLACK:
                    link["held_up_by"] = wanted
                    if not _closes_circle(links, at, wanted):
                        link["waits_for"], link["next_waiter"] = wanted, ahead["first_waiter"]
                        ahead["first_waiter"], freed[0], unfilled = at, wanted, 1
                        continue
                    storage = _circle_storage(links, wanted)
                    if full and storage < 0:
                        # The circle still has room somewhere, so it will move on by itself.
                        again = now + 1 / ahead["capacity_per_min"]
                        pending = heap_push(times, events, pending, again, at)
                        continue
                    if full and storage <= SMALL_CIRCLE_VEHICLES:
                        _let_circle_go_first(links, wanted)
                    elif full and _warn_circle(links, wanted):
                        pending, outcome = heap_push(times, events, pending, now, at), WARNED
                        break
                    elif _is_overrun(ahead, packet["size"]):
                        link["locked"] = True
                        continue
                    counts[RELEASES] += full
                    ahead["releases"] += full

        number, size = link["front"], packet["size"]
        link["front"], packet["behind"] = packet["behind"], NONE
        link["held"] = link["held"] - size if link["front"] != NONE else 0.0
        link["last_exit"] = now
        link["passed"] += size
        link["minutes_spent"] += size * (now - packet["entered"])
        packet["entered"] = now
        if link["in_zone"]:
            packet["left_zone"] = now
        if link["first_waiter"] != NONE:
            freed[unfilled] = at
            unfilled += 1
        if len(log):
            log[logged, 0], log[logged, 1], log[logged, 2] = now, number, at
            logged += 1
        if link["front"] != NONE:
            first = packets[link["front"]]
            due = max(now, first["depart"]) + first["size"] / link["capacity_per_min"]
            pending = heap_push(times, events, pending, max(due, first["ready"]), at)
        if wanted == NONE:
            packet["last_link"] = at
            if packet["reports"]:
                until, outcome, counts[REPORTER] = -np.inf, REPORTED, number
            continue
        link = links[wanted]
        packet["step"] += 1
        packet["ready"] = now + link["minutes"]
        link["held"] += size
        if link["metered"]:
            link["opens_at"] = max(link["opens_at"] + size / link["capacity_per_min"], now)
        if link["front"] == NONE:
            link["front"] = number
            due = max(link["last_exit"], packet["depart"]) + size / link["capacity_per_min"]
            pending = heap_push(times, events, pending, max(due, packet["ready"]), wanted)
        else:
            packets[link["back"]]["behind"] = number
        link["back"] = number
    counts[PENDING], counts[LOGGED] = pending, logged
    return outcome


@kernel
def whereabouts(state: State) -> Ints:
    """By packet: the link that it is on, or NONE."""
    found = np.full(len(state.packets), NONE)
    for at in range(len(state.links)):
        number = state.links[at]["front"]
        while number != NONE:
            found[number], number = at, state.packets[number]["behind"]
    return found


@kernel
def queued(state: State, now: float) -> tuple[Floats, Ints]:
    """By link: the vehicles that could have left it by now, and the link that their queue is for.

    That is the last in the chain of full links ahead: the one that only its own capacity limits.
    """
    links, packets = state.links, state.packets
    vehicles, cause = np.zeros(len(links)), np.full(len(links), NONE)
    for at in range(len(links)):
        number = links[at]["front"]
        while number != NONE and packets[number]["ready"] <= now:
            vehicles[at] += packets[number]["size"]
            number = packets[number]["behind"]
        if vehicles[at] > 0 and cause[at] == NONE:
            last = each = at
            while cause[last] == NONE:
                cause[last] = last
                last = last if links[last]["held_up_by"] == NONE else links[last]["held_up_by"]
            while each != last:
                cause[each], each = cause[last], links[each]["held_up_by"]
    return vehicles, cause
