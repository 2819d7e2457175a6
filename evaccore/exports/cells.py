"""Rows as CSV, in which names stay text."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

Rows = list[dict[str, Any]]
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def cells_of(rows: Rows) -> list[list[Any]]:
    """The headings, then each row."""
    rounded = ([round(v, 3) if isinstance(v, float) else v for v in row.values()] for row in rows)
    return [list(rows[0]), *rounded]


def csv_bytes(rows: Rows) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(_inert, cells_of(rows)))
    return text.getvalue().encode("utf-8-sig")


def _inert(values: Sequence[Any]) -> list[Any]:
    """CSV cannot mark a cell as text, so an apostrophe keeps a name from running as a formula."""
    return [f"'{v}" if isinstance(v, str) and re.match(r"\s*[=+\-@]", v) else v for v in values]
