"""Queues that wait for one another.

Full links can wait for one another in a circle. The packet that closes it is let through although
there is no room, and that is counted. On a small circle, such as a roundabout, those in it then
go first, so it keeps turning. A large one may take in ever more from outside. Once a link of it
holds twice its storage, and 60 too many, it has locked solid, and nobody is let through any more.

Drivers who are turned back by a closed road or a lost shelter often make such a circle themselves:
they come round the block into the tail of their own queue. So those who reach a large circle
learn of any loss on their own route, and follow the signs from there.
"""

from typing import Any

from evaccore.common.arrays import Records
from evaccore.common.kernels import tight_kernel
from evaccore.simulation.records import NONE

# A circle that holds no more than this is small: about 450 m of one lane.
SMALL_CIRCLE_VEHICLES = 60.0


@tight_kernel
def closes_circle(links: Records, at: int, wanted: int) -> bool:
    while wanted != NONE and wanted != at:
        wanted = links[wanted]["waits_for"]
    return wanted == at


@tight_kernel
def circle_storage(links: Records, first: int) -> float:
    """Of the links that wait one for the next from `first` on. -1 if one of them has room."""
    total, at = 0.0, first
    while at != NONE:
        if links[at]["held"] < links[at]["storage"]:
            return -1.0
        total, at = total + links[at]["storage"], links[at]["waits_for"]
    return total


@tight_kernel
def is_overrun(link: Any, size: float) -> bool:
    """A few cars would double a short link, so each may take a small circle's worth too many."""
    return bool(
        link["held"] - link["storage"] >= max(link["storage"], SMALL_CIRCLE_VEHICLES) + size
    )


@tight_kernel
def let_circle_go_first(links: Records, first: int) -> None:
    while links[first]["waits_for"] != NONE:
        links[first]["goes_first"], first = True, links[first]["waits_for"]


@tight_kernel
def warn_circle(links: Records, at: int) -> bool:
    """True if that is news on any of its links."""
    news = False
    while at != NONE:
        news |= not links[at]["warned"]
        links[at]["warned"], at = True, links[at]["waits_for"]
    return news
