"""The PDF, and the overview map as PNG and SVG."""

import warnings
from pathlib import Path

import matplotlib as mpl
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from evaccore.errors import EvacplanError
from evaccore.report.export.brief import Brief
from evaccore.report.export.fonts import fonts_for
from evaccore.report.export.pages import Pages
from evaccore.watch import Progress, Watch


def write_print(brief: Brief, folder: Path, paper: str, watch: Watch) -> list[str]:
    """Returns a warning if some letters have no font."""
    scenario = brief.result.scenario
    texts = [scenario.name, scenario.note, brief.footer, *brief.streets.roads.names]
    texts += [entry.shelter.name for entry in brief.visited] + [c.name for c in brief.advice]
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
            if watch.stopped():
                raise EvacplanError("The export was stopped, and nothing was written.")
            watch.report(Progress(f"Drawing the handouts: {number} of {len(brief.advice)}"))
            pages.handout(community)
    return missing
