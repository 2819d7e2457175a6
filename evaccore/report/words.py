"""How quantities are written, everywhere."""

import datetime
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evaccore.scenario.model import Shelter
    from evaccore.simulation.clearance import Clearance


def duration(minutes: float) -> str:
    """Rounded up: a clearance time is never shown shorter than it is."""
    hours, rest = divmod(math.ceil(minutes - 1e-6), 60)
    return f"{hours:,} h {rest:02d} min" if hours else f"{rest} min"


def at_least(minutes: float) -> str:
    """A lower bound, which is rounded down."""
    return duration(math.floor(minutes + 1e-6))


def percent(fraction: float) -> str:
    return "no limit" if math.isinf(fraction) else f"{fraction:,.0%}"


def people(count: float) -> str:
    """A few people are never rounded away to none."""
    return f"{max(count, 1) if count > 0 else 0:,.0f}"


def capacity(shelter: "Shelter") -> str:
    if shelter.capacity is None:
        return "no limit"
    return f"{'about ' * shelter.capacity_estimated}{shelter.capacity:,.0f}"


def headline_labels(some_stranded: bool) -> tuple[str, str, str, str]:
    """With people stranded, no figure may claim that everyone is safe."""
    if some_stranded:
        return "90% of the rest safe", "All the rest safe", "Longest detour", "People stranded"
    return "90% safe", "Everyone safe", "Longest detour", "People stranded"


def schedule_labels(some_stranded: bool) -> tuple[str, ...]:
    return *headline_labels(some_stranded)[:2], "Average arrival", "Average time on the road"


def schedule_figures(clearance: "Clearance") -> tuple[str, ...]:
    minutes = (clearance.p90, clearance.p100, clearance.mean, clearance.arrivals.mean_driving)
    return tuple(map(duration, minutes))


def clock(start: datetime.time, minutes: float) -> str:
    days, minute = divmod(60 * start.hour + start.minute + math.ceil(minutes - 1e-6), 1440)
    return f"{minute // 60:02d}:{minute % 60:02d}" + f" (day {days + 1})" * (days > 0)


def proof(remaining_gap: float, optimal: bool) -> str:
    if optimal:
        return "proved the best possible"
    return f"and no plan can save more than {gap(remaining_gap)} of it"


def gap(fraction: float) -> str:
    """Rounded up, as it is a guarantee."""
    digits = 2 if fraction < 0.001 else 1 if fraction < 0.1 else 0
    return f"{math.ceil(fraction * 10 ** (digits + 2) - 1e-9) / 10**digits:.{digits}f}%"
