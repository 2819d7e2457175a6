"""A page for each community."""

import numpy as np
import shapely
from matplotlib.patches import Patch

from evaccore.exports.instructions import Way, contact_lines, instructions
from evaccore.exports.paper import QUIET, Paper
from evaccore.exports.print_map import HOME, RED, PrintMap
from evaccore.exports.stationery import Stationery
from evaccore.network.communities import Community

LEAST_MAP_HEIGHT = 250.0


def handout(stationery: Stationery, community: Community) -> None:
    brief, _ = stationery.brief, stationery.brief.language
    told = instructions(brief, community)
    paper = stationery.translated(_("your evacuation route"), told.name)
    if not told.ways:
        paper.text(_("No road leads from here to an open shelter."), 15, weight="bold", color=RED)
        paper.text(_("Ask the emergency services now how you are to leave."), 12)
    if told.caution:
        paper.text(told.caution, 11, 6, weight="bold", color=RED)
    for way in told.ways:
        paper.text(way.heading, 15 if len(told.ways) == 1 else 11.5, 2, weight="bold")
        paper.text(way.when, 11, 6)
    if told.without_a_car:
        paper.text(told.without_a_car, 11, 6, weight="bold")
    for line in contact_lines(brief):
        paper.text(line, 10.5, 3)
    joining = _(
        "Join the route where it is nearest to you. Follow the police and emergency services if "
        "they direct you otherwise."
    )
    below = sum(19 + paper.height_of_list(way.steps) for way in told.ways)
    height = max(paper.room - below - paper.height_of(joining, 8.5) - 52, LEAST_MAP_HEIGHT)
    _map(stationery, paper, community, told.ways, height)
    for way in told.ways:
        paper.need(60)
        title = _("From the start to {title}", title=_.title(way.route.shelter))
        paper.text(title, 11, weight="bold")
        paper.numbered(way.steps)
    if told.ways:
        paper.text(joining, 8.5, color=QUIET)
    paper.close()


def _map(
    stationery: Stationery, paper: Paper, community: Community, ways: list[Way], height: float
) -> None:
    brief, _ = stationery.brief, stationery.brief.language
    routes, area = [way.route for way in ways], brief.areas.get(community)
    shapes = [shapely.Point(community.lon, community.lat), area, *map(brief.line, routes)]
    shapes += [shapely.Point(brief.place_of(route.shelter)) for route in routes]
    sheet = PrintMap(paper.axes(height, 36), brief, shapes, _)
    if area:
        sheet.area(area, zorder=2, **HOME)
        sheet.legend.append(Patch(label=_("Your neighbourhood"), **HOME))
    for at, route in enumerate(routes):
        sheet.route(route, _("To {title}", title=_.title(route.shelter)), dashed=at > 0)
        sheet.shelter(route.shelter)
    sheet.communities([community], "o", "white", _("Start"), 9)
    links = np.concatenate([np.empty(0, int), *(route.links for route in routes)])
    links = links[np.argsort(-brief.case.graph.length[links], kind="stable")]
    sheet.finish(
        brief.case.graph.piece[links], legend_columns=3 if brief.outcome.hazard_span else 4
    )
