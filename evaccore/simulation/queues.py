"""An event-based link-queue model with flow capacity, storage and spillback.

A packet is one vehicle, or its fraction or multiple. It leaves a link when
  - it has driven the link's free-flow time and all ahead of it have left,
  - `size / capacity` has passed since the last one left, and since it set off from home,
  - the next link holds less than its storage.
Links that wait for the same full link share its room in proportion to their capacities.

Full links can wait for one another in a circle, as on a roundabout. The packet that closes such a
circle is let through although there is no room, and the event is counted. So every run ends.

The model runs up to a given minute and can go on from there, so the roads and the signs at the
junctions may change in between.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evaccore.common.arrays import Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel, tight_kernel

NONE, TRAPPED, BY_SIGNS = -1, -2, -3
REACHED, LOG_FULL, SHELTER_FULL, REPORTED = range(4)
PENDING, RELEASES, LOGGED, REPORTER = range(4)
ROOM_SLACK = 1e-6

# Records, not an array for each field: a move then touches three places in memory, not twenty.
Records = NDArray[Any]
LINK = np.dtype(
    [
        ("minutes", "f8"),
        ("capacity_per_min", "f8"),
        ("storage", "f8"),
        ("held", "f8"),
        ("last_exit", "f8"),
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
        ("in_zone", "?"),
        ("closed", "?"),
    ],
    align=True,
)
PACKET = np.dtype(
    [
        ("depart", "f8"),
        ("size", "f8"),
        ("entered", "f8"),  # Its present link. In the end: when it arrived or was trapped.
        ("ready", "f8"),
        ("left_zone", "f8"),
        ("step", "i4"),
        ("goal", "i4"),
        ("behind", "i4"),
        ("last_link", "i4"),  # NONE until it has arrived or is trapped.
        ("by_signs", "?"),
        ("trapped", "?"),
        ("reports", "?"),  # The run pauses when it ends.
    ],
    align=True,
)


class Signs(NamedTuple):
    """For packets off their path: by goal and node, the next link, NONE at the goal, or TRAPPED."""

    next_link: Ints
    room: Floats
    """By node: the vehicles of goal 0 that may still stop there."""
    stopped: Floats
    """By node: the vehicles of goal 0 that have."""
    reroute: bool
    """Whether a packet whose path is closed follows the signs, or is trapped."""


class State(NamedTuple):
    """A packet's links are `path[step:]`, up to NONE or BY_SIGNS. The first is a driveway."""

    links: Records
    packets: Records
    path: Ints
    times: Floats
    events: Ints
    """A heap with at most one event for a link: the minute at which its front packet may leave."""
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
    size = len(links) + 1
    state = State(
        links, packets, path.astype(np.int32), np.empty(size), np.empty(size, dtype=np.int32),
        np.empty(2 * size, dtype=np.int32), np.zeros(4, dtype=np.int64),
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
        if link["waits_for"] != NONE:
            link["waits_for"] = NONE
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
    while at != NONE:
        links[at]["credit"] += links[at]["capacity_per_min"] / total
        if best == NONE or links[at]["credit"] > links[best]["credit"]:
            best, before_best = at, before
        before, at = at, links[at]["next_waiter"]
    links[best]["credit"] -= 1.0
    links[best]["waits_for"] = NONE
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
def run_queues(state: State, signs: Signs, until: float, log: Floats) -> int:
    """Move packets up to that minute, a full shelter or log, or a packet's report. Returns which.

    A `log` with rows is filled with each exit from a link, as minute, packet and link.
    """
    links, packets, path, times, events, freed, counts = state
    pending, logged, unfilled = counts[PENDING], counts[LOGGED], 0
    now, outcome = 0.0, REACHED
    while unfilled or (pending and times[0] < until):
        if unfilled:
            wanted = freed[unfilled - 1]
            if (
                links[wanted]["first_waiter"] == NONE
                or links[wanted]["held"] >= links[wanted]["storage"]
            ):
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
            link = links[at]
            packet = packets[link["front"]]
            wanted = BY_SIGNS if packet["by_signs"] else path[packet["step"] + 1]
            if wanted == BY_SIGNS or (wanted >= 0 and links[wanted]["closed"] and signs.reroute):
                packet["by_signs"] = True
                wanted = signs.next_link[packet["goal"], link["head"]]
                at_shelter = wanted == NONE and packet["goal"] == 0
                if at_shelter and _turned_away(link, packet, signs.room, signs.stopped):
                    outcome = SHELTER_FULL
                    break
            pending = heap_drop(times, events, pending)
            link["held_up_by"] = NONE
            if wanted >= 0 and links[wanted]["closed"]:
                wanted = TRAPPED
            if wanted >= 0 and links[wanted]["held"] >= links[wanted]["storage"]:
                if not _closes_circle(links, at, wanted):
                    link["waits_for"] = link["held_up_by"] = wanted
                    link["next_waiter"] = links[wanted]["first_waiter"]
                    links[wanted]["first_waiter"] = at
                    continue
                counts[RELEASES] += 1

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
        if wanted < 0:
            packet["last_link"], packet["trapped"] = at, wanted == TRAPPED
            if packet["reports"]:
                until, outcome, counts[REPORTER] = -np.inf, REPORTED, number
            continue
        link = links[wanted]
        packet["step"] += 1
        packet["ready"] = now + link["minutes"]
        link["held"] += size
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
