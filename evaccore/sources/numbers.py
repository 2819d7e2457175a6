"""Numbers and coordinates as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.sources.headers import plain

Cell = str | float | None

# As open-data portals put it after an address: (latitude, longitude).
BRACKETED_PAIR = r"\(\s*(-?\d{1,3}\.\d+)°?\s*,\s*(-?\d{1,3}\.\d+)°?\s*\)\s*$"
_NUMBER = r"\d+(?:[ '’.,]\d+)*(?:e[+-]?\d+)?"
_ROUGHLY = (
    r"about|approx|around|circa|\bca\b|\bc\.|aprox|environ|etwa|unos|cerca|est|~|≈|約|约|약|около"
)
_NOT_PEOPLE = r"m2|sq|ft|%|\bha\b|平米|\d ?(k|m|mil|mio|million|thousand|tsd)\b|[万千]"
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ud800-\udfff]")
_HEMISPHERES = {"北緯": "N", "南緯": "S", "東経": "E", "西経": "W", "北纬": "N", "东经": "E"}


def plain_numbers(cells: Sequence[Cell]) -> Floats:
    """NaN but where a cell is like -12.5, as nearly all are. Only the others need to be parsed."""
    is_plain = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?").fullmatch
    return np.array([float(c) if isinstance(c, str) and is_plain(c) else math.nan for c in cells])


def tidy(cell: Cell) -> str:
    """A cell as one line of text, with no space around it."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell or "")).split())


def _ascii(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°").replace("´", "'"))
    # Spreadsheets keep a number as text behind an apostrophe, or as ="123".
    text = re.sub(r"^'|^=\"(.*)\"$", r"\1", text)
    return re.sub("[−–—‐]", "-", text).replace("٫", ".").replace("٬", ",")


def is_doubtful(digits: str) -> bool:
    """Whether a number is like 1.234 or 1,234, whose mark may be decimal or for thousands."""
    return bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits))


def digits_in(cell: Cell) -> list[str]:
    return re.findall(_NUMBER, _ascii(cell).lower()) if isinstance(cell, str) else []


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    marks = set()
    for cell in cells:
        for digits in digits_in(cell):
            found = re.findall("[.,]", digits)
            if len(found) > 1 and len(set(found)) == 1:
                marks.add("," if found[0] == "." else ".")
            elif found and not is_doubtful(digits):
                marks.add(found[-1])
    return marks


def _value(digits: str, decimal: str) -> float | None:
    """`decimal` settles only the doubtful numbers. The others speak for themselves."""
    if not is_doubtful(digits):
        decimal = next(iter(decimal_marks([digits])), ".")
    whole, _, fraction = digits.partition(decimal)
    grouped = r"\d+(e[+-]?\d+)?|\d{1,3}([ '’.,]\d{3})+|\d{1,2}(,\d\d)+,\d{3}"
    if not re.fullmatch(grouped, whole) or not re.fullmatch(r"(\d+(e[+-]?\d+)?)?", fraction):
        return None
    value = float(re.sub("[ '’.,]", "", whole) + (f".{fraction}" if fraction else ""))
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Count:
    value: float
    rough: bool = False
    reworded: bool = False
    """The cell had words or a range in it, so the planner should see how it was read."""


def parse_count(cell: Cell, decimal: str) -> Count | None:
    """A number of zero or more. Of a range, the lower end."""
    if not isinstance(cell, str):
        return Count(cell) if cell is not None and 0 <= cell < math.inf else None
    text = plain(_ascii(cell.strip()))
    text = re.sub(r"^([.,]\d)", r"0\1", text)
    values = [_value(digits, decimal) for digits in re.findall(_NUMBER, text)]
    is_range = re.search(rf"{_NUMBER} ?(-|~|to|bis|a) ?\d", text) and len(values) == 2
    if len(values) != 1 + bool(is_range) or re.search(rf"^[-(] ?\d|\d-$|{_NOT_PEOPLE}", text):
        return None
    numbers = [value for value in values if value is not None]
    if len(numbers) < len(values):
        return None
    rough = bool(is_range or re.search(_ROUGHLY, text))
    return Count(min(numbers), rough, reworded=not re.fullmatch(rf"\+?{_NUMBER}", text))


def hemisphere(cell: Cell) -> str:
    """The compass letter of a coordinate, or nothing."""
    if not isinstance(cell, str):
        return ""
    text = _ascii(cell).strip().upper()
    found = re.search(r"^([NSEWO])(?![A-Z])|(?<![A-Z])([NSEWO])$", text)
    named = next((letter for word, letter in _HEMISPHERES.items() if word in text), "")
    return found[1] or found[2] if found else named


def parse_coordinate(cell: Cell, decimal: str | None, o_is_west: bool = True) -> float | None:
    """Decimal degrees, degrees-minutes-seconds, or metres. `decimal` is the column's mark."""
    if not isinstance(cell, str):
        return cell if cell is not None and math.isfinite(cell) else None
    letter = hemisphere(cell)
    text = re.sub(rf"^[NSEWO]|[NSEWO]$|{'|'.join(_HEMISPHERES)}", "", _ascii(cell.strip()).upper())
    # Accountants' formats put a negative number in brackets, or its sign last.
    text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text.strip().lower())
    negative = text.startswith("-") or letter in ("S", "W") or (letter == "O" and o_is_west)
    text = re.sub(r"^[+-] ?", "", text).rstrip("° ")
    text = re.sub(r"^([.,]\d)", r"0\1", text)
    part = r"(\d{1,2}(?:[.,]\d+)?)"
    angle = re.fullmatch(
        rf"(\d{{1,3}}) ?[°d度: ] ?{part}(?: ?['′’m分: ] ?(?:{part} ?[\"″”'′’s秒]*)?)?", text
    )
    if angle:
        degrees, minutes, seconds = (float((x or "0").replace(",", ".")) for x in angle.groups())
        value = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else None
    elif re.fullmatch(_NUMBER, text):
        value = _value(text, decimal or ("," if "," in text else "."))
    else:
        value = None
    return None if value is None else -value if negative else value


def split_pair(text: str) -> tuple[Cell, Cell]:
    """The two coordinates in one cell."""
    for between in (r";|/", r",\s", r"(?<=[NS])\s*,?\s*(?=\d)", ",", r"\s"):
        if len(parts := re.split(between, text.strip("()[] "))) == 2:
            return parts[0].strip(), parts[1].strip()
    return text, text and "?"
