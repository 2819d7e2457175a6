"""The PDF files, and the overview map as PNG and SVG."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
from matplotlib.backends.backend_pdf import PdfPages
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
from evaccore.exports.poster import poster
from evaccore.exports.stationery import Stationery
from evaccore.exports.walk_maps import minutes_page
from evaccore.jobs.progress import Progress, Watch


def write_print(brief: Brief, folder: Path, paper: str, watch: Watch) -> list[str]:
    """Returns a warning if some letters have no font."""

    @contextmanager
    def pdf(name: str) -> Iterator[Stationery]:
        with PdfPages(folder / name, metadata={"Title": brief.result.scenario.name}) as file:
            yield Stationery(brief, SIZES[paper], file.savefig)

    families, missing = fonts_for(_texts(brief))
    # Names are text: "$a_b$" is no formula.
    style = {"font.family": families, "text.parse_math": False, "text.usetex": False}
    with mpl.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        with pdf("plan.pdf") as stationery:
            _write_plan(stationery, folder, watch)
        with pdf("poster.pdf") as stationery:
            _go_on(watch, "Drawing the poster")
            poster(stationery, paper)
        if brief.control.posts or brief.control.gates:
            with pdf("officers.pdf") as stationery:
                _write_control(stationery, watch)
        if brief.buses:
            with pdf("buses.pdf") as stationery:
                _write_buses(BusPages(stationery, brief.buses), watch)
    return missing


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


def _go_on(watch: Watch, doing: str) -> None:
    if watch.stopped():
        raise StoppedError("The export was stopped, and nothing was written.")
    watch.report(Progress(doing))


def _write_plan(stationery: Stationery, folder: Path, watch: Watch) -> None:
    def also_as_images(figure: Figure) -> None:
        stationery.done(figure)
        figure.savefig(folder / "overview.png", dpi=200)
        figure.savefig(folder / "overview.svg")

    brief, pages = stationery.brief, Pages(stationery)
    watch.report(Progress("Drawing the summary and the overview"))
    pages.summary()
    Pages(replace(stationery, done=also_as_images)).overview()
    if brief.walk_orders and brief.result.scenario.hazards:
        minutes_page(stationery)
    for entry in brief.visited:
        pages.shelter(entry)
    for number, community in enumerate(brief.routes_of, 1):
        _go_on(watch, f"Drawing the handouts: {number} of {len(brief.routes_of)}")
        handout(stationery, community)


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
