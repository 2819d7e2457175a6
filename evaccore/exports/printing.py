"""The PDF files, and the overview map as PNG and SVG."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from evaccore.errors import StoppedError
from evaccore.exports.brief import Brief
from evaccore.exports.bus_pages import BusPages
from evaccore.exports.fonts import fonts_for
from evaccore.exports.handouts import handout
from evaccore.exports.instructions import contact_lines
from evaccore.exports.officer_pages import control_summary, officer_sheet
from evaccore.exports.pages import Pages
from evaccore.exports.paper import SIZES
from evaccore.exports.pdf_file import Pdf, Span, join
from evaccore.exports.poster import poster
from evaccore.exports.sharing import Pile
from evaccore.exports.stationery import Stationery
from evaccore.exports.walk_maps import minutes_page
from evaccore.jobs.processes import Job
from evaccore.jobs.progress import Progress, Watch

Drawn = dict[int, Span]
"""Handouts, by their number."""


def write_print(
    brief: Brief, folder: Path, paper: str, pile: Pile, jobs: list[Job[Drawn]], watch: Watch
) -> list[str]:
    """Returns a warning if some letters have no font.

    The `jobs` are drawing the `pile` of handouts. This process joins them last, so that all finish
    together.
    """
    with _print_style(brief) as missing:
        with _pdf(brief, paper, folder / "poster.pdf") as (_, stationery):
            _go_on(watch, "Drawing the poster")
            poster(stationery, paper)
        if brief.control.posts or brief.control.gates:
            with _pdf(brief, paper, folder / "officers.pdf") as (_, stationery):
                _write_control(stationery, watch)
        if brief.buses:
            with _pdf(brief, paper, folder / "buses.pdf") as (_, stationery):
                _write_buses(BusPages(stationery, brief.buses), watch)
        _write_plan(brief, paper, folder, pile, jobs, watch)
    return missing


@contextmanager
def _print_style(brief: Brief) -> Iterator[list[str]]:
    """Gives a warning if some letters have no font."""
    families, missing = fonts_for(_texts(brief))
    # Names are text: "$a_b$" is no formula.
    style: dict[Any, Any] = {
        "font.family": families,
        "text.parse_math": False,
        "text.usetex": False,
    }
    # The usual level takes over twice as long, for a file that is a tenth smaller.
    style["pdf.compression"] = 3
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield missing


@contextmanager
def _pdf(brief: Brief, paper: str, path: Path) -> Iterator[tuple[Pdf, Stationery]]:
    with Pdf(path, brief.result.scenario.name) as file:
        yield file, Stationery(brief, SIZES[paper], file.add)


def _texts(brief: Brief) -> Iterator[str]:
    """All that may be printed in other letters than English has."""
    scenario, roads = brief.result.scenario, brief.streets.roads
    yield from (scenario.name, scenario.note, brief.footer, *roads.names, *roads.numbers)
    yield from (*brief.language.messages.values(), *contact_lines(brief))
    yield from (site.name for site in brief.plan.sites)
    yield from roads.ground.district_names if roads.ground else ()
    yield from (refuge.name for refuge in scenario.refuges)
    yield from brief.walk_network.streets.roads.names if brief.walks else ()
    yield from (community.name for community in brief.routes_of)
    if service := brief.buses and brief.buses.service:
        yield from (pickup.name for pickup in service.pickups)
        yield from (name for name, _ in service.depots)
        yield from (kind.name for kind in service.settings.others)


def _go_on(watch: Watch, doing: str) -> None:
    if watch.stopped():
        raise StoppedError("The export was stopped, and nothing was written.")
    watch.report(Progress(doing))


def _write_plan(
    brief: Brief,
    paper: str,
    folder: Path,
    pile: Pile,
    jobs: list[Job[Drawn]],
    watch: Watch,
) -> None:
    with _pdf(brief, paper, path := folder / "plan.pdf") as (file, stationery):
        _write_for_planners(stationery, folder, watch)
        front = path, range(file.page_count)
        drawn = _write_handouts(file, stationery, pile.take(), watch)
        for job in jobs:
            while len(drawn) < pile.count and not job.wait(0.1):
                _go_on(watch, "Collecting the handouts")
            drawn |= job.results[0] if job.results else {}
        # Those of a worker that failed, perhaps for lack of memory.
        lost = [number for number in range(pile.count) if number not in drawn]
        drawn |= _write_handouts(file, stationery, lost, watch)
    if jobs:
        join([front, *(drawn[number] for number in range(pile.count))], path)


def write_share(pile: Pile, name: str, brief: Brief, paper: str, watch: Watch) -> Drawn:
    """The handouts that a worker gets from the pile."""
    path = pile.folder / f"{name}.pdf"
    with _print_style(brief), _pdf(brief, paper, path) as (file, stationery):
        return _write_handouts(file, stationery, pile.take(), watch)


def _write_handouts(
    file: Pdf, stationery: Stationery, numbers: Iterable[int], watch: Watch
) -> Drawn:
    communities, drawn = list(stationery.brief.routes_of), {}
    for number in numbers:
        _go_on(watch, f"Drawing the handouts: {number + 1} of {len(communities)}")
        first = file.page_count
        handout(stationery, communities[number])
        drawn[number] = file.path, range(first, file.page_count)
    return drawn


def _write_for_planners(stationery: Stationery, folder: Path, watch: Watch) -> None:
    def also_as_images(figure: Figure) -> None:
        stationery.done(figure)
        figure.savefig(folder / "overview.png", dpi=200)
        figure.savefig(folder / "overview.svg")

    brief, pages = stationery.brief, Pages(stationery)
    _go_on(watch, "Drawing the summary and the overview")
    pages.summary()
    Pages(replace(stationery, done=also_as_images)).overview()
    if brief.walk_orders and brief.result.scenario.hazards:
        minutes_page(stationery)
    for entry in brief.visited:
        pages.shelter(entry)


def _write_control(stationery: Stationery, watch: Watch) -> None:
    control_summary(stationery)
    for number, post in enumerate(stationery.brief.control.posts, 1):
        _go_on(watch, f"Drawing the officers' sheets: post {number}")
        officer_sheet(stationery, number, post)


def _write_buses(pages: BusPages, watch: Watch) -> None:
    pages.summary()
    for bus in dict.fromkeys(trip.bus for trip in pages.buses.trips):
        _go_on(watch, f"Drawing the drivers' sheets: bus {bus}")
        pages.driver(bus)
