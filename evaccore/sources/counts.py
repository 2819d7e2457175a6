"""The columns of a sheet that hold numbers: capacities, head counts and node ids."""

import re

import numpy as np
import shapely

from evaccore.common.arrays import Floats
from evaccore.common.names import counted, listed
from evaccore.errors import AmbiguousInputError
from evaccore.scenario.population import Unit
from evaccore.sources.headers import TOTALS, fit, is_sure, ranked
from evaccore.sources.numbers import (
    Cell,
    Count,
    decimal_marks,
    digits_in,
    is_doubtful,
    parse_count,
    tidy,
)
from evaccore.sources.sheet import NO_COLUMN, ReadOptions, Sheet

UNITS: tuple[Unit, ...] = ("people", "households", "vehicles")
_TOTAL = re.compile("|".join(TOTALS), re.IGNORECASE)


def capacities(sheet: Sheet, given: ReadOptions) -> list[Count | None]:
    """A site whose capacity cannot be read is kept, with no limit and a note."""
    alike = (*ranked(sheet.columns, "capacity"), *ranked(sheet.columns, "people"))
    fitting = [c for c in dict.fromkeys(alike) if is_sure(c, "capacity") or _has_amounts(sheet, c)]
    fitting += ranked(sheet.columns, "capacity")
    column = sheet.column("count", given.count or next(iter(fitting), None))
    passed_over = [c for c in dict.fromkeys((*alike, *_numeric_columns(sheet))) if c != column]
    if column is None:
        worded = [c for c in sheet.columns if _mentions_capacity(sheet, c)]
        if given.count != NO_COLUMN:
            sheet.notes.append(
                "No column of capacities was recognised, so the sites have no limit."
                + hint([*passed_over, *worded], "count")
            )
        return [None] * len(sheet.rows)
    if not given.count and any(fit(column, unit) for unit in ("households", "vehicles")):
        raise sheet.question(
            f"Capacities are in people, and '{column}' seems to count something else. Convert it, "
            "or name it all the same.",
            "count",
        )
    sure = is_sure(column, "capacity")
    others = [other for other in passed_over if other in alike or not sure]
    if not given.count and (others or not sure):
        instead = f", not from {listed(others)}" if others else ""
        sheet.notes.append(f"Capacities were read from the column '{column}'{instead}.")
    counts = _without_totals(sheet, read_counts(sheet, column, given, whole=True), unnamed=False)
    rows = [str(n) for n, count in zip(sheet.numbers, counts, strict=True) if count is None]
    if rows:
        sheet.notes.append(f"No readable capacity, so no limit, in rows {listed(rows, 20)}.")
    rows = [str(n) for n, c in zip(sheet.numbers, counts, strict=True) if c and c.value == 0]
    if rows:
        sheet.notes.append(f"A capacity of 0, so nobody is sent there, in rows {listed(rows, 20)}.")
    return counts


def hint(columns: list[str], option: str) -> str:
    """What to do if one of these was passed over wrongly."""
    return f" If it is one of {listed(columns)}, set the reading option '{option}'." * bool(columns)


def _has_amounts(sheet: Sheet, column: str) -> bool:
    return any((count := parse_count(cell, ".")) and count.value for cell in sheet.cells(column))


def _mentions_capacity(sheet: Sheet, column: str) -> bool:
    texts = [tidy(cell) for cell in sheet.cells(column)[:200] if digits_in(cell)]
    return any(fit(text, "capacity") or fit(text, "people") for text in texts)


def _without_totals(
    sheet: Sheet, counts: list[Count | None], *, unnamed: bool
) -> list[Count | None]:
    """Drops each row that is called a total, and is the sum of all the others or of its neighbours.

    With `unnamed`, one that is the sum of the others under another name gets a note.
    """
    values = np.array([count.value if count else 0.0 for count in counts])
    labels = {cell for cell in set().union(*sheet.rows) if _is_total(cell)}
    called = [at for at, row in enumerate(sheet.rows) if not labels.isdisjoint(row)]
    own = np.where(np.isin(np.arange(len(values)), called), 0.0, values)
    totals = {}
    for before, at, after in zip([-1, *called], called, [*called[1:], None], strict=False):
        # "Total Fitness" may hold as many as the hall before it.
        bare = any(tidy(cell).casefold().rstrip(":") in TOTALS for cell in sheet.rows[at])
        runs = (own, own[before + 1 : at], own[at:after])
        sums = [run.sum() for run in runs if np.count_nonzero(run) > (not bare)]
        if values[at] and np.isclose(values[at], sums, rtol=0.005).any():
            totals[at] = "is a row of totals"
    doubted = set(called) - totals.keys()
    if unnamed and np.count_nonzero(own) > 2 and np.isclose(2 * own.max(), own.sum(), rtol=1e-3):
        doubted.add(int(own.argmax()))
    if doubted:
        rows = listed([str(sheet.numbers[at]) for at in sorted(doubted)])
        sheet.notes.append(
            f"These rows were counted, but look like totals: {rows}. If they are, remove them."
        )
    sheet.drop(totals)
    return [count for at, count in enumerate(counts) if at not in totals]


def _is_total(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.lstrip("-.0123456789") == "" or not _TOTAL.search(cell):
        return False
    words = re.findall(r"\w+", cell.casefold())
    return words[0] in TOTALS or (words[-1] in TOTALS and not words[0].isdigit())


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
        ids = _numeric_columns(sheet, ids_too=True) * (given.count != NO_COLUMN)
        sheet.notes.append(
            f"No column of counts was read in {sheet.name}, so each row counts as one."
            + hint(ids, "count")
        )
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
    counts = _without_totals(
        sheet, read_counts(sheet, column, given, whole=False), unnamed=not by_node
    )
    boxes = shapely.bounds(sheet.shape_array)
    if repeats := len(boxes) - len(np.unique(boxes.view("V32"))):
        sheet.notes.append(
            f"At the same place as another, and added to it: {counted(repeats, 'row')}. If they "
            "are years or groups of the same people, keep one kind with the reading option 'where'."
        )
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


def _numeric_columns(sheet: Sheet, *, ids_too: bool = False) -> list[str]:
    """Columns of numbers that are not coordinates, ids or row numbers."""
    columns = []
    for column in sheet.columns:
        if any(fit(column, role) for role in ("lon", "lat", "node", "position")):
            continue
        counts = [parse_count(cell, ".") for cell in sheet.cells(column)[:200] if tidy(cell)]
        values = [count.value for count in counts if count and not count.reworded]
        numbering = len(values) > 2 and values[0] <= 1 and (np.diff(values) == 1).all()
        placing = column in (sheet.used.get("lon"), sheet.used.get("lat"))
        # No id has a fraction, and ArcGIS calls the value of a raster's cell its "grid code".
        is_id = fit(column, "id") and not (ids_too or any(value % 1 for value in values))
        is_id = is_id and not re.fullmatch("grid_?code", column.lower())
        if len(values) > len(counts) / 2 and not (numbering or placing or is_id):
            columns.append(column)
    return columns


def read_counts(
    sheet: Sheet, column: str, given: ReadOptions, *, whole: bool
) -> list[Count | None]:
    cells, decimal = sheet.cells(column), given.decimal or _decimal_mark(sheet, column, whole)
    read = {cell: parse_count(cell, decimal) for cell in dict.fromkeys(cells)}
    if reworded := [
        f"'{tidy(cell)}' as {count.value:,.10g}"
        for cell, count in read.items()
        if count and count.reworded
    ]:
        sheet.notes.append(f"In '{column}', read {listed(list(dict.fromkeys(reworded)))}.")
    return [read[cell] for cell in cells]


def _decimal_mark(sheet: Sheet, column: str, whole: bool) -> str:
    """Settle numbers like 1.234 from the rest of the column, then from the coordinates."""
    cells = list(dict.fromkeys(sheet.cells(column)))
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
