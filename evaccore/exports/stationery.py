"""Gives out sheets with the scenario's heading, footer and logo."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from evaccore.exports.brief import Brief
from evaccore.exports.instructions import residents_footer
from evaccore.exports.paper import Heads, Paper


@dataclass(frozen=True)
class Stationery:
    brief: Brief
    size: tuple[float, float]
    done: Callable[[Figure], None]

    def for_planners(self, kind: str, title: str) -> Paper:
        scenario = self.brief.result.scenario
        footer = f"{self.brief.footer}. {scenario.note}".strip()
        heads = Heads(
            f"{scenario.name}: {kind}", title, f"{title} (continued)", footer, self.brief.logo
        )
        return Paper(self.size, heads, self.done)

    def translated(self, kind: str, title: str, title_size: float = 20) -> Paper:
        """For residents, drivers and officers."""
        brief, _ = self.brief, self.brief.language
        kicker = f"{brief.result.scenario.name}: {kind}"
        continued = _("{title} (continued)", title=title)
        heads = Heads(kicker, title, continued, residents_footer(brief), brief.logo, title_size)
        return Paper(self.size, heads, self.done)
