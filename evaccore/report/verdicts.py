"""An outcome in words: the verdict first, then times whose labels claim no more than it allows."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from evaccore.common.names import listed
from evaccore.orders.outcome import Jam, Outcome, Verdict
from evaccore.report import words

VERDICT_LABELS = ("Safe", "Caught", "Stranded")
MEANINGS = "Caught: still there when the hazard arrives. Stranded: not caught, but never arrives."
# Beside the Camp Fire the simulation is far too quick: see docs/validation.md.
CAN_BE_SLOWER = "A real evacuation can be much slower."
Table = dict[str, list[str]]
"""By label: a figure for each of several outcomes."""
Times = dict[str, Callable[[Outcome], float]]
"""By label: how to read that time from an outcome."""


def verdict_figures(verdict: Verdict) -> tuple[str, str, str]:
    """Whole people who add up. A few who are not safe are never rounded away."""
    caught, stranded = (max(round(n), n > 0) for n in (verdict.caught, verdict.stranded))
    counts = [round(verdict.safe), caught, stranded]
    largest = counts.index(max(counts)) if verdict.safe < 2 else 0
    if counts[largest] > 1:
        counts[largest] += round(verdict.people) - sum(counts)
    safe, caught, stranded = counts
    return f"{safe:,}", f"{caught:,}", f"{stranded:,}"


def verdict_counts(verdict: Verdict) -> str:
    safe, caught, stranded = verdict_figures(verdict)
    return f"{safe} safe, {caught} caught, {stranded} stranded"


def verdict_basis(outcome: Outcome) -> str:
    """What the count rests on."""
    jam = f"Gridlock at {places(outcome.gridlock)}. " if outcome.gridlock else ""
    if not outcome.is_timed:
        return f"{jam}No time is set for the hazard to arrive, so nobody counts as caught."
    deadline = words.duration(outcome.deadline or 0)
    when = f"The hazard arrives {deadline} after the order."
    if outcome.hazard_span:
        out_by = f" All must be out by {deadline}." * (outcome.deadline is not None)
        when = _reach_text(*outcome.hazard_span) + out_by
    return f"{jam}{when} {CAN_BE_SLOWER}"


def _reach_text(first: float, last: float) -> str:
    if np.isinf(first):
        return "The hazard's times reach no home or road, so it catches nobody."
    when = span(words.at_least(minute) for minute in (first, last))
    return f"The hazard reaches homes and roads {when} after the order."


def verdict_text(outcome: Outcome) -> str:
    people, counts = words.people(outcome.verdict.people), verdict_counts(outcome.verdict)
    return f"Of {people} people: {counts}. {verdict_basis(outcome)}"


def outcome_text(outcome: Outcome) -> str:
    most, last = (time_in(outcome, minutes) for minutes in (outcome.p90, outcome.p100))
    return (
        f"{verdict_counts(outcome.verdict)}; 90% of arrivals after {most}, the last after {last}."
    )


def places(jams: Iterable[Jam]) -> str:
    return listed([jam.name for jam in jams])


class MayLock(Protocol):
    """An outcome, or a table's row that is made of one."""

    @property
    def gridlock(self) -> tuple[Jam, ...]: ...


def time_in(outcome: MayLock, minutes: float) -> str:
    return "gridlock" if outcome.gridlock else words.duration(minutes)


def arrival_labels(verdicts: Iterable[Verdict]) -> tuple[str, str]:
    """For the 90% time and the last. To arrive after being caught is not to be safe."""
    verdicts = list(verdicts)
    if any(verdict.caught for verdict in verdicts):
        return "90% of arrivals", "Last arrival"
    if any(verdict.stranded for verdict in verdicts):
        return "90% of the rest safe", "All the rest safe"
    return "90% safe", "Everyone safe"


def table_of(labels: Iterable[str], columns: Iterable[Iterable[str]]) -> Table:
    rows = list(zip(*columns, strict=True))
    return {label: list(rows[at]) if rows else [] for at, label in enumerate(labels)}


def verdict_table(outcomes: Sequence[Outcome]) -> Table:
    return table_of(VERDICT_LABELS, (verdict_figures(each.verdict) for each in outcomes))


def arrival_times(outcomes: Sequence[Outcome]) -> Times:
    most, last = arrival_labels(each.verdict for each in outcomes)
    return {most: lambda outcome: outcome.p90, last: lambda outcome: outcome.p100}


def arrival_table(outcomes: Sequence[Outcome]) -> Table:
    return time_table(arrival_times(outcomes), outcomes)


def traffic_times(outcomes: Sequence[Outcome]) -> Times:
    """The times out of the zone, then those of arriving."""
    some_stay = any(np.isinf(fate.last_out) for each in outcomes for fate in each.fates)
    most, last = ("90% of the rest", "All the rest") if some_stay else ("90%", "Everyone")
    return {
        f"{most} out of the zone": lambda outcome: outcome.out_of_zone(0.9),
        f"{last} out of the zone": lambda outcome: outcome.out_of_zone(1),
        **arrival_times(outcomes),
    }


def traffic_table(outcomes: Sequence[Outcome]) -> Table:
    return time_table(traffic_times(outcomes), outcomes)


def time_table(times: Times, outcomes: Sequence[Outcome]) -> Table:
    return {label: [time_in(each, of(each)) for each in outcomes] for label, of in times.items()}


def range_table(times: Times, own: Outcome, others: Sequence[Outcome]) -> Table:
    """Each time of one outcome, and then the range of the others'."""
    return {
        label: [time_in(own, of(own)), span(time_in(o, of(o)) for o in sorted(others, key=of))]
        for label, of in times.items()
    }


def count_range(outcomes: Sequence[Outcome], label: str) -> str:
    """Of the people under one of VERDICT_LABELS."""
    verdicts = sorted((o.verdict for o in outcomes), key=lambda v: getattr(v, label.lower()))
    return span(
        verdict_figures(each)[VERDICT_LABELS.index(label)] for each in verdicts[:1] + verdicts[-1:]
    )


def span(ends: Iterable[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def schedule_table(outcomes: Sequence[Outcome]) -> Table:
    means = ((time_in(o, o.mean), time_in(o, o.arrivals.mean_driving)) for o in outcomes)
    return arrival_table(outcomes) | table_of(
        ("Average arrival", "Average time on the road"), means
    )
