"""CSV, TSV and XLSX files as people save them."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter

from evaccore.errors import InputError
from evaccore.sources.headers import TOTALS, Role, fit, plain
from evaccore.sources.limits import MOST_COLUMNS, require_feature_count
from evaccore.sources.numbers import BRACKETED_PAIR, Cell, parse_coordinate, tidy
from evaccore.sources.sheet import Sheet, Skipped, as_cell, unique_headings

ROWS_ABOVE_HEADER = 50
_ROLES: tuple[Role, ...] = ("name", "capacity", "people", "households", "vehicles")
csv.field_size_limit(max(csv.field_size_limit(), 50_000_000))  # a cell may hold a polygon as WKT


def text_sheet(text: str, name: str) -> Sheet:
    if text[:2000].count("\0") > 20:
        raise InputError(f"{name} is not a table or a map layer. Export it as CSV or GeoJSON.")
    text = text.replace("\0", "")
    stated = re.match(r'"?sep=(.)"?\s*?[\r\n]', text, re.IGNORECASE)
    start = text[:200_000]
    delimiter = stated[1] if stated else max(",;\t| ", key=lambda each: _promise(start, each))
    rows = _rows(text, delimiter, name)
    if stated:
        rows[0] = []
    # A lone quotation mark swallows the lines after it, and their people with them.
    for number, row in enumerate(rows if '"' in text else (), 1):
        for cell in (each for each in row if re.search("[\r\n]", str(each))):
            lines = re.sub(BRACKETED_PAIR, "", str(cell)).splitlines()[1:]
            if any(
                line.count(delimiter) >= 2 and re.search(r"\d[.,]\d{3}", line) for line in lines
            ):
                raise InputError(
                    f"{name}, row {number}: a quotation mark is opened and not closed, so the rows "
                    "after it run together. Remove the mark, or close it."
                )
    return table_sheet(rows, name)


def _rows(text: str, delimiter: str, name: str, most: int | None = None) -> list[list[Cell]]:
    # Where a cell may have several lines, or every other line is empty, fewer are sure to be rows.
    sure = '"' not in text and not re.search(r"\n[\s,;|]*\n", text[:200_000])
    require_feature_count(text.count("\n") // (1 if sure else 2) - 2 * ROWS_ABOVE_HEADER, name)
    try:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        return [list(row) for row in itertools.islice(reader, most)]
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{name} is not a readable table ({error}). Save it again as CSV."
        ) from None


def _promise(text: str, delimiter: str) -> tuple[float, int]:
    """How well a delimiter brings out a header, then how many rows it splits alike."""
    rows = _rows(text, delimiter, "The file", ROWS_ABOVE_HEADER + 10)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if delimiter == " " and any(mark in text for mark in ",;\t|"):
        return -1, 0
    return max(map(_header_score, rows), default=0), max(widths.values(), default=0)


def workbook_sheets(content: bytes, name: str) -> dict[str, Sheet]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for page in book.worksheets:
                page.reset_dimensions()
                rows: list[list[Cell]] = []
                for row in page.iter_rows(values_only=True):
                    rows.append([as_cell(value) for value in row[: MOST_COLUMNS + 1]])
                    require_feature_count(len(rows) - 50_000, name)
                if any(tidy(cell) for row in rows for cell in row):
                    sheets[page.title] = table_sheet(rows, name)
    except InputError:
        raise
    except Exception:  # noqa: BLE001 - openpyxl passes on whatever its XML parser raises
        raise InputError(f"{name} is a damaged workbook. Save it again as XLSX or CSV.") from None
    return sheets


def _header_score(row: list[Cell]) -> float:
    """2 or more for a row that names where things are, plus a little for each other known word."""
    cells = [tidy(cell) for cell in row[:MOST_COLUMNS] if isinstance(cell, str)]
    cells = [cell for cell in cells if cell and len(cell) < 80]
    lon, lat = ({c for c in cells if fit(c, role)} for role in ("lon", "lat"))
    if lon and lat and len(lon | lat) > 1:
        placed = 3.0
    elif any(fit(c, "position") or fit(c, "node") for c in cells if len(c.split()) == 1):
        placed = 2.0
    else:
        placed = 1.5 * (len(cells) > 1 and any(fit(c, "position") for c in cells))
    known = sum(any(fit(cell, role) for cell in cells) for role in _ROLES)
    return placed + 0.1 * min(known, len(cells))


def _is_data(row: list[Cell]) -> bool:
    return any(parse_coordinate(cell, None) is not None for cell in row)


def _has_plain_number(row: list[Cell]) -> bool:
    """A quick way to tell nearly every row of data."""
    for cell in row:
        if isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal():
            return True
    return False


def _find_header(rows: list[list[Cell]]) -> int | None:
    top = rows[:ROWS_ABOVE_HEADER]
    scores = [0 if _is_data(row) and _header_score(row) < 3 else _header_score(row) for row in top]
    if max(scores) >= 1:
        return next(at for at, score in enumerate(scores) if score >= int(max(scores)))
    filled = [sum(bool(tidy(cell)) for cell in row) for row in top]
    first = next(at for at, count in enumerate(filled) if count >= 0.6 * max(filled))
    return None if _is_data(top[first]) else first


def table_sheet(rows: list[list[Cell]], name: str) -> Sheet:
    is_plain = [_has_plain_number(row) for row in rows]
    numbered = [(n, row) for n, row in enumerate(rows, 1) if is_plain[n - 1] or any(map(tidy, row))]
    require_feature_count(len(numbered) - 1, name)
    if not numbered:
        raise InputError(f"{name} has no rows. Save or export it again.")
    if max(len(row) for _, row in numbered) > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns. Keep those you need.")
    at = _find_header([row for _, row in numbered[:ROWS_ABOVE_HEADER]])
    header: list[Cell] = [None] * max(len(row) for _, row in numbered)
    if at is not None:
        header, numbered = numbered[at][1], numbered[at + 1 :]
    sheet = Sheet(name, unique_headings(header), [], [])
    heading, other_table, last = _words(header), 0, numbered[-1][0] if numbered else 0
    for number, row in numbered:
        if is_plain[number - 1] and len(row) == len(header) and not other_table and number < last:
            sheet.rows.append(row)
            sheet.numbers.append(number)
        elif not _is_data(row) and _header_score(row) >= 3:
            other_table = 0 if _words(row) == heading else number
            sheet.skipped.append(Skipped(number, "is another header row"))
        elif other_table:
            reason = f"belongs to a second table, with other columns, from row {other_table}"
            sheet.skipped.append(Skipped(number, reason))
        elif number == last and _words(row)[0].rstrip(":") in TOTALS:
            sheet.skipped.append(Skipped(number, "is a row of totals"))
        elif any(tidy(cell) for cell in row[len(header) :]):
            reason = "has more cells than the header, so its columns may have shifted"
            sheet.skipped.append(Skipped(number, reason))
        else:
            sheet.rows.append([*row, *[None] * len(header)][: len(header)])
            sheet.numbers.append(number)
    return sheet


def _words(row: list[Cell]) -> list[str]:
    return [plain(tidy(cell)) for cell in row if tidy(cell)]
