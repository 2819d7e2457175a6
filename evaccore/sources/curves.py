"""A departure curve from a table of times and the shares that have left by then."""

import re
from pathlib import Path

from evaccore.errors import InputError
from evaccore.scenario.traffic import WEEK_MINUTES, DepartureCurve, TrafficSettings
from evaccore.sources.headers import plain
from evaccore.sources.layers import finished, open_with
from evaccore.sources.numbers import Cell, decimal_marks, is_doubtful, parse_count, tidy
from evaccore.sources.sheet import Reading, ReadOptions, Sheet

MINUTES_IN = {
    r"\bmin|分": 1.0,
    r"\bh\b|\bhrs?\b|hour|hora|heure|stunde|時間": 60.0,
    r"\bs\b|\bsecs?\b|second|sekund|segund|秒": 1 / 60,
    r"\bdays?\b": 1440.0,
}
CURVE_EXAMPLE = "Give two columns, 'minutes' and 'percent', like 10,25 then 30,80 then 60,100."
# A survey's shares, rounded one by one, may add up to this much more or less than everyone.
ROUNDING = 0.011


def read_departures(path: str | Path, **options: str) -> Reading[DepartureCurve]:
    """A column of times and one of the shares or percentages that have left by then."""
    given, sheet = open_with(path, options, lambda sheet: len(_timed(sheet)))
    if not sheet.rows:
        raise InputError(f"{sheet.name} is empty. {CURVE_EXAMPLE}")
    time, share, minutes_each = _columns(sheet, given)
    decimal = given.decimal or _decimal_mark(sheet, (time, share))
    points = []
    for row, when, how_many in zip(
        sheet.numbers, sheet.cells(time), sheet.cells(share), strict=True
    ):
        minute, value = _number(when, decimal), _number(how_many, decimal)
        if minute is None or value is None:
            raise InputError(
                f"{sheet.name}, row {row}: '{tidy(when)[:30]}' and '{tidy(how_many)[:30]}' are not "
                f"both plain numbers. {CURVE_EXAMPLE}"
            )
        points.append((minute * minutes_each, value))
    for skipped in sheet.skipped:
        raise InputError(f"{sheet.name}: row {skipped.row} {skipped.reason}. {CURVE_EXAMPLE}")
    points.sort()
    if points[-1][0] > WEEK_MINUTES:
        raise InputError(f"{sheet.name} runs for more than a week. Check the unit of '{time}'.")
    last, total = points[-1][1], sum(value for _, value in points)
    if not any(abs(last / whole - 1) <= ROUNDING for whole in (1, 100)):
        each = any(abs(total / whole - 1) <= ROUNDING for whole in (1, 100))
        cause = "gives the share of each period" if each else f"ends at {last:g}"
        raise InputError(
            f"{sheet.name}: '{share}' {cause}. Give the share that has left by each time, rising "
            "to 1 or to 100."
        )
    if any(value > last for _, value in points):
        raise InputError(f"{sheet.name}: '{share}' falls before its end. {CURVE_EXAMPLE}")
    curve = tuple((minute, value / last) for minute, value in points)
    return finished(TrafficSettings(departure_curve=curve).departure_curve, sheet, "row")


def _timed(sheet: Sheet) -> dict[str, float]:
    """The columns whose heading names a unit of time, with the minutes in that unit."""
    return {
        column: minutes
        for column in sheet.columns
        for pattern, minutes in MINUTES_IN.items()
        if re.search(pattern, plain(column).replace("_", " "))
    }


def _columns(sheet: Sheet, given: ReadOptions) -> tuple[str, str, float]:
    if not (timed := _timed(sheet)):
        raise InputError(f"{sheet.name}: no heading names minutes or hours. {CURVE_EXAMPLE}")
    time = next(iter(timed))
    others = [c for c in sheet.columns if c not in timed and any(map(tidy, sheet.cells(c)))]
    named = [c for c in others if re.search("%|percent|share|pct|cumul|fraction", plain(c))]
    shares = [sheet.named(given.count, "count")] if given.count else named or others
    if len(shares) != 1:
        raise sheet.question("It is not clear which column has the share that has left.", "count")
    sheet.used["count"] = shares[0]
    return time, shares[0], timed[time]


def _decimal_mark(sheet: Sheet, columns: tuple[str, str]) -> str:
    cells = [cell for column in columns for cell in sheet.cells(column)]
    if len(marks := decimal_marks(cells)) == 1:
        return marks.pop()
    if doubtful := [cell for cell in cells if isinstance(cell, str) and is_doubtful(tidy(cell))]:
        raise InputError(
            f"{sheet.name}: {doubtful[0]} can be read in two ways. Write it without a mark for "
            "thousands, or set the reading option 'decimal'."
        )
    return "."


def _number(cell: Cell, decimal: str) -> float | None:
    count = parse_count(tidy(cell).rstrip("% ") if isinstance(cell, str) else cell, decimal)
    return None if count is None or count.reworded else count.value
