"""The columns of a sheet that hold numbers: capacities, head counts and node ids."""

import re

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.common.names import listed
from evaccore.errors import AmbiguousInputError
from evaccore.scenario.population import Unit
from evaccore.sources.headers import fit, is_sure, ranked
from evaccore.sources.numbers import (
    Count,
    decimal_marks,
    digits_in,
    is_doubtful,
    parse_count,
    tidy,
)
from evaccore.sources.sheet import NO_COLUMN, ReadOptions, Sheet

UNITS: tuple[Unit, ...] = ("people", "households", "vehicles")


def capacities(sheet: Sheet, given: ReadOptions) -> list[Count | None]:
    """A site whose capacity cannot be read is kept, with no limit and a note."""
    column = sheet.column("count", given.count, "capacity", "people")
    if column is None:
        if given.count != NO_COLUMN and (others := _numeric_columns(sheet)):
            sheet.notes.append(
                "No column of capacities was recognised, so the sites have no limit. If it is one "
                f"of {listed(others)}, set the reading option 'count'."
            )
        return [None] * len(sheet.rows)
    if not given.count and any(fit(column, unit) for unit in ("households", "vehicles")):
        raise sheet.question(
            f"Capacities are in people, and '{column}' seems to count something else. Convert it, "
            "or name it all the same.",
            "count",
        )
    alike = (*ranked(sheet.columns, "capacity"), *ranked(sheet.columns, "people"))
    others = [other for other in dict.fromkeys(alike) if other != column]
    if not given.count and (others or not is_sure(column, "capacity")):
        instead = f", not from {listed(others)}" if others else ""
        sheet.notes.append(f"Capacities were read from the column '{column}'{instead}.")
    counts = _counts(sheet, column, given, whole=True)
    rows = [str(n) for n, count in zip(sheet.numbers, counts, strict=True) if count is None]
    if rows:
        sheet.notes.append(f"No readable capacity, so no limit, in rows {listed(rows, 20)}.")
    rows = [str(n) for n, c in zip(sheet.numbers, counts, strict=True) if c and c.value == 0]
    if rows:
        sheet.notes.append(f"A capacity of 0, so nobody is sent there, in rows {listed(rows, 20)}.")
    return counts


def head_counts(sheet: Sheet, given: ReadOptions, *, may_count_rows: bool) -> tuple[Floats, Unit]:
    """The count of each row and its unit. Rows whose count cannot be read are dropped."""
    column = sheet.column("count", given.count, *([given.unit] if given.unit else []), *UNITS)
    if column is None:
        if (
            given.count != NO_COLUMN
            and sheet.rows
            and (_numeric_columns(sheet) or not may_count_rows)
        ):
            raise sheet.question(
                f"The column with the number of people was not recognised ('{NO_COLUMN}' counts "
                "each row as one).",
                "count",
            )
        sheet.notes.append(f"{sheet.name} has no column of counts, so each row counts as one.")
        return np.ones(len(sheet.rows)), given.unit or "people"

    named = next(
        (unit for unit in UNITS if fit(column, unit) > 1.25),
        max(UNITS, key=lambda unit: fit(column, unit)),
    )
    unit = given.unit or named
    if not given.count:
        rivals = [
            other
            for other in ranked(sheet.columns, named)
            if sheet.cells(other) != sheet.cells(column) and other in _numeric_columns(sheet)
        ]
        if rivals and fit(rivals[0], named) >= fit(column, named):
            raise sheet.question(f"'{column}' and '{rivals[0]}' could both be the count.", "count")
    by_node = sheet.shapes is None
    doubted = not given.count and (len(_numeric_columns(sheet)) > 1 or not is_sure(column, unit))
    if not by_node and (doubted or (unit != "people" and not given.unit)):
        sheet.notes.append(f"The column '{column}' was read as the number of {unit}.")
    sheet.used["unit"] = unit
    counts = _counts(sheet, column, given, whole=False)
    sheet.drop(
        {
            at: f"has '{tidy(cell)[:40]}' where a count should be" if tidy(cell) else "has no count"
            for at, (cell, count) in enumerate(zip(sheet.cells(column), counts, strict=True))
            if count is None
        }
    )
    return np.array([count.value for count in counts if count], dtype=np.float64), unit


def node_ids(sheet: Sheet) -> list[int]:
    """The node of each row. Rows without one are dropped."""
    texts = [tidy(cell) for cell in sheet.cells(ranked(sheet.columns, "node")[0])]
    found = [re.fullmatch(r"(-?\d{1,18})([.,]0{1,2})?", text) for text in texts]
    sheet.drop({at: f"has '{texts[at][:40]}' for a node" for at, n in enumerate(found) if not n})
    return [int(number[1]) for number in found if number]


def _numeric_columns(sheet: Sheet) -> list[str]:
    """Columns of numbers that are not coordinates, ids or row numbers."""
    columns = []
    for column in sheet.columns:
        if any(fit(column, role) for role in ("id", "lon", "lat", "node", "position")):
            continue
        counts = [parse_count(cell, ".") for cell in sheet.cells(column)[:200] if tidy(cell)]
        values = [count.value for count in counts if count and not count.reworded]
        numbering = len(values) > 2 and values[0] <= 1 and (np.diff(values) == 1).all()
        placing = column in (sheet.used.get("lon"), sheet.used.get("lat"))
        if len(values) > len(counts) / 2 and not numbering and not placing:
            columns.append(column)
    return columns


def _counts(sheet: Sheet, column: str, given: ReadOptions, *, whole: bool) -> list[Count | None]:
    cells, decimal = sheet.cells(column), given.decimal or _decimal_mark(sheet, column, whole)
    counts = [parse_count(cell, decimal) for cell in cells]
    if reworded := [
        f"'{tidy(cell)}' as {count.value:,.10g}"
        for cell, count in zip(cells, counts, strict=True)
        if count and count.reworded
    ]:
        sheet.notes.append(f"In '{column}', read {listed(list(dict.fromkeys(reworded)))}.")
    return counts


def _decimal_mark(sheet: Sheet, column: str, whole: bool) -> str:
    """Settle numbers like 1.234 from the rest of the column, then from the coordinates."""
    cells = sheet.cells(column)
    numbers = [digits for cell in cells for digits in digits_in(cell)]
    doubtful = {digits[-4]: digits for digits in numbers if is_doubtful(digits)}
    marks = decimal_marks(cell for cell in cells if parse_count(cell, "."))
    if not doubtful or len(marks) == 1:
        return marks.pop() if marks else "."
    mark, example = next(iter(doubtful.items()))
    other = "," if mark == "." else "."
    if len(doubtful) == 1 and not marks:
        if sheet.decimal == other:
            return other
        if whole or (mark == "," and sheet.decimal is None):
            sheet.notes.append(f"In '{column}', {example} was read as {example.replace(mark, '')}.")
            return other
    raise AmbiguousInputError(
        f"{sheet.name}: in the column '{column}', {example} may be {example.replace(mark, '')} or "
        f"about {example[:-4]}. Set the reading option 'decimal' to the decimal mark: '{other}' "
        f"for the first, '{mark}' for the second.",
        "decimal",
    )
