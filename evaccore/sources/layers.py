"""Shelters, exits and population from any table or GIS file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely

from evaccore.common.meridian import joined_up
from evaccore.common.names import listed, numbered_if_repeated
from evaccore.errors import AmbiguousInputError, InputError
from evaccore.scenario.hazards import enclosed_area
from evaccore.scenario.model import MOST_EXITS
from evaccore.scenario.population import NodeDemand, Population
from evaccore.scenario.sites import Exit, Shelter
from evaccore.scenario.walking import MOST_REFUGES, Refuge
from evaccore.sources.counts import capacities, head_counts, hint, node_ids
from evaccore.sources.headers import Role, plain, ranked
from evaccore.sources.limits import MOST_SHELTERS, collector_paused
from evaccore.sources.numbers import tidy
from evaccore.sources.opening import open_sheet
from evaccore.sources.placing import near_area, place
from evaccore.sources.raster_files import raster_sources
from evaccore.sources.sheet import Bounds, Reading, ReadOptions, Sheet

Part = TypeVar("Part")
POINTS, LINES, AREAS = 0, 1, 2
# Sites this far beyond the outermost road are out of the area: about a kilometre.
AREA_MARGIN_DEGREES = 0.01


def read_shelters(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[tuple[Shelter, ...]]:
    """Candidate shelters. With `area`, the roads' bounds, sites outside it are skipped."""
    given, sheet = _open_places(path, area, options, MOST_SHELTERS)
    counts = capacities(sheet, given)
    nodes, places = _places(sheet)
    names = names_of(sheet, given, "Site" if nodes is None else "Node", nodes)
    shelters = tuple(
        Shelter(
            id=where.get("node", number),
            name=name,
            capacity=count.value if count else None,
            capacity_estimated=bool(count and count.rough),
            **where,
        )
        for number, (name, count, where) in enumerate(zip(names, counts, places, strict=True), 1)
    )
    return finished(shelters, sheet, "site")


def read_refuges(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[tuple[Refuge, ...]]:
    """Safe buildings inside the zones, and assembly points outside them."""
    given, sheet = _open_places(path, area, options, MOST_REFUGES)
    if sheet.shapes is None:
        raise InputError(f"{sheet.name} goes by node. Give each refuge a longitude and latitude.")
    counts = capacities(sheet, given)
    rows = zip(names_of(sheet, given, "Refuge"), counts, _places(sheet)[1], strict=True)
    refuges = tuple(
        Refuge(name=name, capacity=count.value if count else None, **where)
        for name, count, where in rows
    )
    return finished(refuges, sheet, "refuge")


def read_exits(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[tuple[Exit, ...]]:
    """Points where roads leave the area. With `area`, those outside it are skipped."""
    given, sheet = _open_places(path, area, options, MOST_EXITS)
    nodes, places = _places(sheet)
    names = names_of(sheet, given, "Exit" if nodes is None else "Node", nodes)
    exits = tuple(Exit(name=name, **where) for name, where in zip(names, places, strict=True))
    return finished(exits, sheet, "exit")


def _open_places(
    path: str | Path, area: Bounds | None, options: dict[str, str], most: int
) -> tuple[ReadOptions, Sheet]:
    """Each row has a point, unless the table goes by node."""
    given, sheet = open_with(
        path, options, lambda sheet: 2 * is_mostly(sheet, POINTS) + is_mostly(sheet, AREAS)
    )
    if _nodes(sheet, given) is None:
        _to_points(sheet, given, area)
    if len(sheet.rows) > most:
        raise InputError(
            f"{sheet.name} has {len(sheet.rows):,} sites, above the limit of {most:,}. "
            "Keep those of your area, or pick a kind with the reading option 'where'."
        )
    return given, sheet


def _places(sheet: Sheet) -> tuple[list[int] | None, list[dict[str, Any]]]:
    """Each row's node, if the table goes by node, and the fields that place each row."""
    if sheet.shapes is None:
        return (nodes := node_ids(sheet)), [{"node": node} for node in nodes]
    return None, [{"lon": x, "lat": y} for x, y in shapely.get_coordinates(sheet.shapes).tolist()]


@collector_paused()
def read_population(
    path: str | Path, *, area: Bounds | None = None, **options: str
) -> Reading[Population | NodeDemand]:
    """Points or polygons with counts, a raster of them, or a table of `node,vehicles`.

    `area` is the roads' bounds, if known. Of a raster, only the part around it is read.
    """
    if sources := raster_sources(Path(path)):
        from evaccore.sources.population_rasters import read_cells

        return read_cells(Path(path).name, sources, options_of(options), area)

    def suitability(sheet: Sheet) -> int:
        placed = is_mostly(sheet, POINTS) or is_mostly(sheet, AREAS)
        return placed * (1 + bool(ranked(sheet.columns, "people")))

    given, sheet = open_with(path, options, suitability)
    if _nodes(sheet, given) is not None:
        counts, unit = head_counts(sheet, given, may_count_rows=False)
        if unit != "vehicles":
            raise InputError(f"{sheet.name}: a table by node needs a column named 'vehicles'.")
        return finished(NodeDemand(np.array(node_ids(sheet)), counts), sheet, "row")
    place(sheet, given, area)
    keep_areas(sheet, keep_points=True)
    only_points = not shapely.get_type_id(sheet.shape_array).any()
    counts, unit = head_counts(sheet, given, may_count_rows=only_points)
    return finished(Population(sheet.shape_array, counts, unit), sheet, "row")


def options_of(options: dict[str, str]) -> ReadOptions:
    if unknown := options.keys() - ReadOptions.model_fields.keys():
        raise InputError(
            f"There is no reading option '{min(unknown)}'. "
            f"Use one of: {', '.join(ReadOptions.model_fields)}."
        )
    return ReadOptions().replace(**options)


def open_with(
    path: str | Path, options: dict[str, str], suitability: Callable[[Sheet], int]
) -> tuple[ReadOptions, Sheet]:
    given = options_of(options)
    sheet = open_sheet(Path(path), given, suitability)
    sheet.used.update(options)
    if given.where:
        column, equals, wanted = given.where.partition("=")
        if not equals:
            raise AmbiguousInputError("Write 'where' as COLUMN=VALUE or COLUMN=A|B.", "where")
        values = {plain(tidy(value)) for value in wanted.split("|")}
        cells = [tidy(cell) for cell in sheet.cells(sheet.named(column, "where"))]
        sheet.drop({at: "" for at, cell in enumerate(cells) if plain(cell) not in values})
        if not sheet.rows:
            known = listed(sorted(set(cells)), 20)
            raise AmbiguousInputError(
                f"No row has {given.where}. Its values are: {known}.", "where"
            )
        sheet.notes.append(f"{len(sheet.rows)} of {len(cells)} rows have {given.where}.")
    return given, sheet


def is_mostly(sheet: Sheet, dimension: int) -> int:
    if sheet.shapes is None:
        roles: tuple[Role, ...] = (
            ("position",) if dimension == AREAS else ("lon", "node", "position")
        )
        return int(any(ranked(sheet.columns, role) for role in roles))
    return int(np.mean(shapely.get_dimensions(sheet.shapes) == dimension) >= 0.5)


def _nodes(sheet: Sheet, given: ReadOptions) -> list[int] | None:
    """The node of each row, if the table places things by node and not by coordinates."""
    has_coordinates = sheet.shapes is not None or given.lon or ranked(sheet.columns, "lon")
    return None if has_coordinates or not ranked(sheet.columns, "node") else node_ids(sheet)


def _to_points(sheet: Sheet, given: ReadOptions, area: Bounds | None) -> None:
    place(sheet, given, area)
    assert sheet.shapes is not None
    lines = np.flatnonzero(shapely.get_dimensions(sheet.shapes) == LINES).tolist()
    sheet.drop(dict.fromkeys(lines, "is a line, not a place"))
    whole = (enclosed_area(s) or s if shapely.get_dimensions(s) else s for s in sheet.shapes)
    sheet.shapes = [shape.representative_point() for shape in whole]
    if area:
        outside = ~near_area(shapely.get_coordinates(sheet.shapes), area, AREA_MARGIN_DEGREES)
        if len(outside) and outside.all():
            x, y = shapely.get_coordinates(sheet.shapes)[0]
            raise InputError(
                f"{sheet.name}: every site lies outside the area of the roads. The first is at "
                f"latitude {y:.3f}, longitude {x:.3f}. Load that area first, or check the columns."
            )
        sheet.drop(dict.fromkeys(np.flatnonzero(outside).tolist(), "is outside the area"))


def keep_areas(sheet: Sheet, *, keep_points: bool) -> None:
    assert sheet.shapes is not None
    unusable, repaired = {}, []
    as_they_are = keep_points & (shapely.get_type_id(sheet.shape_array) == 0)
    for at in np.flatnonzero(~as_they_are).tolist():
        shape = sheet.shapes[at]
        if keep_points and shapely.get_dimensions(shape) == POINTS:
            sheet.shapes[at] = shape.representative_point()
        elif (enclosed := enclosed_area(shape)) is None:
            unusable[at] = f"is a {shape.geom_type} that encloses no area"
        else:
            sheet.shapes[at] = enclosed
            repaired += [] if joined_up(shape).is_valid else [str(sheet.numbers[at])]
    sheet.drop(unusable)
    if repaired:
        sheet.notes.append(f"Outlines that crossed themselves were repaired: {listed(repaired)}.")


def names_of(
    sheet: Sheet, given: ReadOptions, word: str, numbers: list[int] | None = None
) -> list[str]:
    free = [column for column in sheet.columns if column not in sheet.used.values()]
    texts = {column: [tidy(cell) for cell in sheet.cells(column)] for column in free}
    worded = [c for c in free if any(re.search(r"[^\W\d_]", text) for text in texts[c])]
    # A column that says the same of everything, such as "SHELTER: YES", names nothing.
    varied = [c for c in ranked(free, "name") if len(set(texts[c])) > (len(sheet.rows) >= 3)]
    varied = [c for c in varied if any(texts[c])]
    varied.sort(key=lambda c: (c not in worded, len(set(texts[c])) < 0.75 * len(sheet.rows)))
    column = sheet.column("name", given.name or next(iter(varied), None))
    if not (given.name or numbers or column) and sheet.rows:
        sheet.notes.append(
            f"No column of names was recognised in {sheet.name}, so each is called {word} and a "
            "number." + hint(worded, "name")
        )
    elif not given.name and (others := [each for each in varied[1:] if each in worded]):
        sheet.notes.append(
            f"Names were read from the column '{column}', not from {listed(others)}."
        )
    cells = sheet.cells(column) if column else [None] * len(sheet.rows)
    numbers = numbers or list(range(1, len(cells) + 1))
    return numbered_if_repeated(
        [tidy(cell) or f"{word} {number}" for cell, number in zip(cells, numbers, strict=True)]
    )


def finished(value: Part, sheet: Sheet, thing: str) -> Reading[Part]:
    skipped = tuple(sorted(sheet.skipped, key=lambda entry: entry.row))
    reasons = listed([f"row {entry.row} {entry.reason}" for entry in skipped], 3)
    if not sheet.rows:
        raise InputError(
            f"{sheet.name} has no usable {thing}{': ' if skipped else ''}{reasons}. "
            "Check that it is the right file, and that the right columns are read."
        )
    if skipped:
        sheet.notes.append(f"{sheet.name}: {len(skipped):,} skipped ({reasons}).")
    bounds = None
    if sheet.shapes is not None:
        west, south, east, north = shapely.total_bounds(sheet.shape_array).tolist()
        bounds = (west, south, east, north)
    return Reading(
        value,
        len(sheet.rows),
        bounds,
        skipped,
        tuple(sheet.notes),
        ReadOptions().replace(**sheet.used),
    )
