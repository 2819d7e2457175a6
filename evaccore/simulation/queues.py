"""An event-based link-queue model with flow capacity, storage and spillback.

A packet is one vehicle, or its fraction or multiple. It leaves a link when
  - it has driven the link's free-flow time and all ahead of it have left,
  - `size / capacity` has passed since the last one left, and since it set off from home,
  - the next link holds less than its storage.
Links that wait for the same full link share its room in proportion to their capacities.

Full links can wait for one another in a circle, as on a roundabout. The packet that closes such a
circle is let through although there is no room, and the event is counted. So every run ends.
"""

from typing import NamedTuple

import numpy as np

from evaccore.arrays import Floats, Ints
from evaccore.compiled import heap_drop, heap_push, kernel

NONE = -1


class Links(NamedTuple):
    minutes: Floats
    capacity_per_min: Floats
    storage: Floats


class Packets(NamedTuple):
    """In order of departure. A packet's links are `path[first_step:]`, up to a NONE."""

    depart_min: Floats
    size: Floats
    first_step: Ints
    path: Ints


@kernel
def _closes_circle(link: int, wanted: int, waits_for: Ints) -> bool:
    while wanted != NONE and wanted != link:
        wanted = waits_for[wanted]
    return wanted == link


@kernel
def _next_in_turn(
    full: int, first_waiter: Ints, next_waiter: Ints, credit: Floats, capacity: Floats
) -> int:
    """Take one link off those waiting for `full`, by smooth weighted round robin."""
    total, link = 0.0, first_waiter[full]
    while link != NONE:
        total, link = total + capacity[link], next_waiter[link]
    best, before_best, before, link = NONE, NONE, NONE, first_waiter[full]
    while link != NONE:
        credit[link] += capacity[link] / total
        if best == NONE or credit[link] > credit[best]:
            best, before_best = link, before
        before, link = link, next_waiter[link]
    credit[best] -= 1.0
    if before_best == NONE:
        first_waiter[full] = next_waiter[best]
    else:
        next_waiter[before_best] = next_waiter[best]
    return best


@kernel
def run_queues(links: Links, packets: Packets, log: Floats) -> tuple[Floats, int]:
    """Each packet's arrival in minutes, and how often a locked circle was released.

    The first link of each path is a driveway, which is never full. As long as `log` has rows,
    they are filled with each exit from a link, as minute, packet and link.
    """
    count = len(links.minutes)
    step, ready = packets.first_step.copy(), packets.depart_min.copy()
    arrival, behind = np.full(len(step), np.nan), np.full(len(step), NONE)
    front, back = np.full(count, NONE), np.full(count, NONE)
    held, last_exit, credit = np.zeros(count), np.zeros(count), np.zeros(count)
    waits_for = np.full(count, NONE)
    first_waiter, next_waiter = np.full(count, NONE), np.full(count, NONE)
    # The heap has at most one event for a link: the minute at which its front packet may leave.
    times, events, pending = np.empty(count + 1), np.empty(count + 1, dtype=np.int64), 0
    freed, releases, logged = np.empty(2 * count + 2, dtype=np.int64), 0, 0

    for packet in range(len(step)):
        link = packets.path[step[packet]]
        if front[link] == NONE:
            front[link] = packet
            due = ready[packet] + packets.size[packet] / links.capacity_per_min[link]
            pending = heap_push(times, events, pending, due, link)
        else:
            behind[back[link]] = packet
        back[link] = packet

    now, unfilled = 0.0, 0
    while pending or unfilled:
        if unfilled:
            full = freed[unfilled - 1]
            if first_waiter[full] == NONE or held[full] >= links.storage[full]:
                unfilled -= 1
                continue
            link = _next_in_turn(full, first_waiter, next_waiter, credit, links.capacity_per_min)
            waits_for[link] = NONE
        else:
            now, link = times[0], events[0]
            pending = heap_drop(times, events, pending)
            wanted = packets.path[step[front[link]] + 1]
            if wanted != NONE and held[wanted] >= links.storage[wanted]:
                if not _closes_circle(link, wanted, waits_for):
                    waits_for[link], next_waiter[link] = wanted, first_waiter[wanted]
                    first_waiter[wanted] = link
                    continue
                releases += 1

        packet = front[link]
        front[link], behind[packet] = behind[packet], NONE
        held[link] = held[link] - packets.size[packet] if front[link] != NONE else 0.0
        last_exit[link] = now
        freed[unfilled] = link
        unfilled += 1
        if logged < len(log):
            log[logged, 0], log[logged, 1], log[logged, 2] = now, packet, link
            logged += 1
        step[packet] += 1
        entered = packets.path[step[packet]]
        if entered == NONE:
            arrival[packet] = now
        else:
            ready[packet] = now + links.minutes[entered]
            held[entered] += packets.size[packet]
            if front[entered] == NONE:
                front[entered] = packet
            else:
                behind[back[entered]] = packet
            back[entered] = packet
        for changed in (link, entered if entered != NONE and front[entered] == packet else NONE):
            if changed != NONE and front[changed] != NONE:
                first = front[changed]
                headway = packets.size[first] / links.capacity_per_min[changed]
                due = max(last_exit[changed], packets.depart_min[first]) + headway
                pending = heap_push(times, events, pending, max(due, ready[first]), changed)
    return arrival, releases
