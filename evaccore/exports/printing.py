"""The PDF, and the overview map as PNG and SVG."""

import warnings
from pathlib import Path

import matplotlib as mpl
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from evaccore.errors import StoppedError
from evaccore.exports.brief import Brief
from evaccore.exports.bus_pages import BusPages
from evaccore.exports.fonts import fonts_for
from evaccore.exports.pages import Pages
from evaccore.jobs.progress import Progress, Watch


def write_print(brief: Brief, folder: Path, paper: str, watch: Watch) -> list[str]:
    """Returns a warning if some letters have no font."""
    scenario = brief.result.scenario
    texts = [scenario.name, scenario.note, brief.footer, *brief.streets.roads.names]
    texts += [entry.shelter.name for entry in brief.visited] + [c.name for c in brief.advice]
    if service := brief.buses and brief.buses.service:
        texts += [pickup.name for pickup in service.pickups] + [name for name, _ in service.depots]
    families, missing = fonts_for(texts)
    # Names are text: "$a_b$" is no formula.
    style = {"font.family": families, "text.parse_math": False, "text.usetex": False}
    with (
        mpl.rc_context(style),  # type: ignore[arg-type]
        warnings.catch_warnings(),
        PdfPages(folder / "plan.pdf", metadata={"Title": scenario.name}) as pdf,
    ):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")

        def also_as_images(figure: Figure) -> None:
            pdf.savefig(figure)
            figure.savefig(folder / "overview.png", dpi=200)
            figure.savefig(folder / "overview.svg")

        pages = Pages(brief, paper, pdf.savefig)
        watch.report(Progress("Drawing the summary and the overview"))
        pages.summary()
        Pages(brief, paper, also_as_images).overview()
        for entry in brief.visited:
            pages.shelter(entry)
        for number, community in enumerate(brief.advice, 1):
            _go_on(watch, f"Drawing the handouts: {number} of {len(brief.advice)}")
            pages.handout(community)
        if brief.buses:
            with PdfPages(folder / "buses.pdf", metadata={"Title": scenario.name}) as sheets:
                _write_buses(BusPages(Pages(brief, paper, sheets.savefig), brief.buses), watch)
    return missing


def _go_on(watch: Watch, doing: str) -> None:
    if watch.stopped():
        raise StoppedError("The export was stopped, and nothing was written.")
    watch.report(Progress(doing))


def _write_buses(pages: BusPages, watch: Watch) -> None:
    pages.summary()
    for bus in dict.fromkeys(trip.bus for trip in pages.buses.trips):
        _go_on(watch, f"Drawing the drivers' sheets: bus {bus}")
        pages.driver(bus)
