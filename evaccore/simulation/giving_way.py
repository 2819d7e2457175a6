"""How many vehicles a minute a turn can pass, given the traffic on the turns that it meets.

    giving way     v exp(-v tc) / (1 - exp(-v tf))  for each lane, to v vehicles that go first
    sharing time   the lanes' full rate, times the share of the time that the others leave,
                   and at least an equal share

A turn gets the lower of the two. Drivers in a jam let others in, so they count for the second only.
"""

from typing import Any

import numpy as np

from evaccore.common.arrays import Records
from evaccore.common.kernels import tight_kernel
from evaccore.network.junctions import CYCLE_MINUTES, ENTERING, GAPS_S, LOST_SHARE, crosses
from evaccore.simulation.records import Turning

# A stream is remembered for about this long. A driver who waits looks again this often.
MEMORY_MINUTES, LOOK_AGAIN_MINUTES = 1.0, 0.25
# However thick the traffic, someone pushes in or is waved in.
LEAST_PER_LANE_MIN = 1.0
# A stream is in a jam if it is held up by the road ahead for this long.
JAMMED_AFTER_MINUTES = 10 / 60
LEAST_RATE = 1e-3


@tight_kernel
def count_passing(stream: Any, now: float, size: float, jammed: bool) -> None:
    kept = np.exp((stream["minute"] - now) / MEMORY_MINUTES)
    stream["rate"] = stream["rate"] * kept + size / MEMORY_MINUTES
    stream["rushing"] = stream["rushing"] * kept + (0.0 if jammed else size / MEMORY_MINUTES)
    stream["minute"] = now


@tight_kernel
def turn_capacity(links: Records, turning: Turning, number: int, now: float) -> float:
    turns, own = turning.turns, turning.turns[number]
    link = links[own["before"]]
    going_first = taken = phases = 0.0
    # Turns come approach by approach. Of two opposite ones, only the busier takes up time.
    busy = cars = held_busy = held_cars = 0.0
    held_phase = -1
    for at in range(own["first"], own["last"]):
        other, stream = turns[at], turning.streams[at]
        theirs = links[other["before"]]
        unseen = theirs["other_per_min"] if other["straightest"] else 0.0
        recent = stream["rate"] > 0 and now - stream["minute"] < 8 * MEMORY_MINUTES
        if (recent or unseen) and other["rank"] <= own["rank"] and other["before"] != own["before"]:
            merges = other["after"] == own["after"]
            if merges or (own["rank"] != ENTERING and crosses(own, other)):
                kept = np.exp((stream["minute"] - now) / MEMORY_MINUTES)
                rate = stream["rate"] * kept + unseen
                busy += rate / (other["lane_per_min"] * theirs["lanes"])
                cars += rate * CYCLE_MINUTES
                if other["rank"] < own["rank"]:
                    rushing = stream["rushing"] * kept + unseen
                    going_first += rushing / max(theirs["lanes"], 1) if merges else rushing
        if cars and (at + 1 == own["last"] or turns[at + 1]["before"] != other["before"]):
            if other["phase"] == held_phase:
                taken, phases = taken - min(busy, held_busy), phases - min(cars, held_cars, 1)
            taken, phases = taken + busy, phases + min(cars, 1)
            held_busy, held_cars, held_phase = busy, cars, other["phase"]
            busy = cars = 0.0

    lost = LOST_SHARE * (phases + min(phases, 1)) if own["signalled"] else 0.0
    lane = own["lane_per_min"] * max(1 - lost - taken, (1 - lost) / (1 + phases))
    if going_first > LEAST_RATE:
        per_s = going_first / 60
        gap, follow_up = GAPS_S[own["rank"], 0], GAPS_S[own["rank"], 1]
        lane = min(lane, going_first * np.exp(-per_s * gap) / -np.expm1(-per_s * follow_up))
    return float(
        max(lane * link["lanes"] - link["other_per_min"], LEAST_PER_LANE_MIN * link["lanes"])
    )
