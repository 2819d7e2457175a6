"""Gives each row of a sheet a shape in longitude and latitude."""

import re
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Floats
from evaccore.common.crs import safe_crs
from evaccore.errors import AmbiguousInputError, InputError
from evaccore.sources.headers import fit, plain
from evaccore.sources.numbers import (
    BRACKETED_PAIR,
    Cell,
    decimal_marks,
    hemisphere,
    parse_coordinate,
    plain_numbers,
    split_pair,
    tidy,
)
from evaccore.sources.sheet import Bounds, ReadOptions, Sheet

NEAR_AREA_DEGREES = 0.1
NEAR_OTHERS_DEGREES = 2.0
_WKT = r"^(?i:(multi)?(point|linestring|polygon)|geometrycollection)[ ZMzm]*\("
_PAIR = r"^-?\d{1,3}\.\d{3,}[,; ]+-?\d{1,3}\.\d{3,}$"


def place(sheet: Sheet, options: ReadOptions, area: Bounds | None) -> None:
    """Rows that cannot be placed are dropped and listed. `area` helps to settle doubts."""
    if sheet.shapes is None:
        _shapes_from_columns(sheet, options)
    assert sheet.shapes is not None
    box = shapely.bounds(sheet.shape_array).reshape(-1, 4)
    points, owner = shapely.get_coordinates(sheet.shape_array, return_index=True)
    unread = [*_where(~np.isfinite(box).all(axis=1)), *owner[np.isnan(points).any(axis=1)].tolist()]
    sheet.drop(dict.fromkeys(unread, "has no readable geometry"))
    sheet.drop(
        dict.fromkeys(
            _where((_middles(sheet) == 0).all(axis=1)), "is at 0, 0, which means no place"
        )
    )
    if not sheet.rows:
        return
    crs = safe_crs(options.crs or sheet.crs) if options.crs or sheet.crs else None
    if crs is None or (crs.is_geographic and not options.crs):
        if np.median(np.abs(_middles(sheet)).max(axis=1)) > 360:
            crs = infer_crs(sheet, _middles(sheet), area)
        elif not (options.lon and options.lat):
            _unswap(sheet, area)
    _move(sheet, _wrapped if crs is None else to_lonlat(crs))
    box = shapely.bounds(sheet.shape_array)
    off = ~(np.abs(box) <= (180, 90, 180, 90)).all(axis=1)
    sheet.drop(dict.fromkeys(_where(off), "has coordinates that are not on the globe"))


def to_lonlat(crs: Any) -> Any:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"'{crs.name}' cannot be converted. Export the file in WGS 84.") from None
    return lambda xy: _wrapped(np.column_stack(transformer.transform(*xy.T.tolist())))


def _wrapped(xy: Floats) -> Floats:
    return xy - np.outer((xy[:, 0] > 180) & (xy[:, 0] <= 360), (360, 0))


def _where(mask: Bools) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _middles(sheet: Sheet) -> Floats:
    box = shapely.bounds(sheet.shape_array).reshape(-1, 4)
    return np.asarray((box[:, :2] + box[:, 2:]) / 2)


def _move(sheet: Sheet, function: Any, only: Bools | None = None) -> None:
    shapes = sheet.shape_array
    rows = slice(None) if only is None else only
    before = shapely.get_coordinates(shapes[rows])
    if not np.array_equal(before, after := function(before)) or shapely.has_z(shapes).any():
        shapes[rows] = shapely.set_coordinates(shapes[rows].copy(), after)
        sheet.shapes = shapes.tolist()


def near_area(xy: Floats, area: Bounds, margin: float = NEAR_AREA_DEGREES) -> Bools:
    low, high = np.array(area[:2]) - margin, np.array(area[2:]) + margin
    return np.asarray(((xy >= low) & (xy <= high)).all(axis=1))


def _unswap(sheet: Sheet, area: Bounds | None) -> None:
    xy = _middles(sheet)
    could_be = [(np.abs(pair[:, 1]) <= 90).sum() for pair in (xy, xy[:, ::-1])]
    in_area = [near_area(pair, area).sum() if area else 0 for pair in (xy, xy[:, ::-1])]
    if (in_area[1], could_be[1]) > (in_area[0], could_be[0]):
        _move(sheet, lambda pairs: pairs[:, ::-1])
        xy = xy[:, ::-1]
        sheet.notes.append("Latitude and longitude were the wrong way round, and were swapped.")
    possible = np.abs(xy[:, 1]) <= 90
    middle = np.median(xy[possible] if possible.any() else xy, axis=0)
    others = area or (middle[0], middle[1], middle[0], middle[1])
    odd = near_area(xy[:, ::-1], others, NEAR_OTHERS_DEGREES)
    odd &= ~near_area(xy, others, NEAR_OTHERS_DEGREES)
    if odd.any():
        _move(sheet, lambda pairs: pairs[:, ::-1], odd)
        rows = ", ".join(str(sheet.numbers[at]) for at in _where(odd)[:20])
        sheet.notes.append(f"Latitude and longitude were swapped back in rows {rows}.")


def infer_crs(sheet: Sheet, points: Floats, area: Bounds | None) -> Any:
    """The usual one that puts most of these points near the area."""
    if area:
        zones = {int((lon + 180) // 6) + 1 for lon in (area[0], area[2])}
        for code in [*((32600 if area[1] >= 0 else 32700) + zone for zone in sorted(zones)), 3857]:
            crs = safe_crs(f"EPSG:{code}")
            if near_area(to_lonlat(crs)(points), area).mean() >= 0.5:
                sheet.used["crs"] = f"EPSG:{code}"
                sheet.notes.append(
                    f"{sheet.name} names no coordinate system. EPSG:{code} ({crs.name}) puts it in "
                    "this area and was used. Check the places on the map."
                )
                return crs
    x, y = points[0]
    raise AmbiguousInputError(
        f"{sheet.name} has coordinates such as {x:.0f}, {y:.0f}, which are not degrees, and does "
        "not name its coordinate system (CRS). Set the reading option 'crs' to its EPSG code, "
        "such as EPSG:32610. Whoever made the file will know it.",
        "crs",
    )


def _column_of_places(sheet: Sheet) -> str | None:
    """One whose heading says nothing, and most of whose cells hold a shape or a pair of degrees."""
    for column in sheet.columns:
        texts = [text for cell in sheet.cells(column)[:200] if (text := tidy(cell))]
        if (
            sum(bool(re.search(f"{_WKT}|{BRACKETED_PAIR}|{_PAIR}", t)) for t in texts)
            > len(texts) / 2
        ):
            return column
    return None


def _shapes_from_columns(sheet: Sheet, options: ReadOptions) -> None:
    lon = sheet.column("lon", options.lon, "lon")
    lat = sheet.column("lat", options.lat, "lat")
    if lon and lat and lon != lat:
        xs, ys = sheet.cells(lon), sheet.cells(lat)
    elif both := (
        sheet.column("lon", options.lon, "position")
        or (lon if fit(lon or "", "lat") else None)
        or sheet.column("lon", _column_of_places(sheet))
    ):
        texts = [tidy(cell) for cell in sheet.cells(both)]
        if any(re.match(_WKT, text) for text in texts):
            sheet.shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore")).tolist()
            return
        texts = [pair[0] if (pair := re.search(BRACKETED_PAIR, text)) else text for text in texts]
        first, second = map(list, zip(*map(split_pair, texts), strict=True)) if texts else ([], [])
        lon_first = bool(re.search("(lon|lng).*lat", plain(both)))
        xs, ys = (first, second) if lon_first else (second, first)
        sheet.notes.append(
            f"'{both}' was read as {'longitude' if lon_first else 'latitude'} first."
        )
    else:
        missing = "lat" if lon else "lon"
        raise sheet.question(
            "The columns of longitude and latitude were not recognised. Addresses are not looked "
            "up, so each row needs its coordinates.",
            missing,
        )

    _points_from(sheet, xs, ys, lat or "")


def _points_from(sheet: Sheet, xs: list[Cell], ys: list[Cell], lat_heading: str) -> None:
    xy = np.column_stack((plain_numbers(xs), plain_numbers(ys)))
    rest = _where(np.isnan(xy[:, 0] + xy[:, 1]))
    telling = [cells[at] for at in (*range(min(len(xs), 1000)), *rest) for cells in (xs, ys)]
    marks = decimal_marks(telling)
    sheet.decimal = marks.pop() if len(marks) == 1 else None
    # O is west in Spanish, Portuguese, French and Italian, but east in German and Dutch.
    o_is_west = not re.search("breite|breedte", plain(lat_heading))
    if any(hemisphere(xs[at]) == "O" for at in rest):
        sheet.notes.append(f"The letter O was read as {'west' if o_is_west else 'east'}.")
    unreadable = {}
    # Beside decimal commas, 1.234 is no plain number.
    for at in range(len(xs)) if sheet.decimal == "," else rest:
        cells = xs[at], ys[at]
        if hemisphere(cells[0]) in ("N", "S") and hemisphere(cells[1]) not in ("N", "S"):
            cells = cells[::-1]
        x, y = (parse_coordinate(cell, sheet.decimal, o_is_west) for cell in cells)
        if x is None or y is None:
            text = tidy(cells[0 if x is None else 1])[:50]
            unreadable[at] = (
                f"has '{text}' where a coordinate should be" if text else "has no coordinates"
            )
        else:
            xy[at] = x, y
    sheet.shapes = shapely.points(xy).tolist()
    sheet.drop(unreadable)
