"""The ground that is drawn between the streets."""

import numpy as np
import pytest
import shapely

import evaccore
from evaccore.network.case import prepare
from evaccore.report.areas import areas_of, street_parts
from evaccore.report.layers import flow_bands
from tests.report.test_as_printed import texts_of
from tests.support.networks import SHARED, Town, at, box, needs_shared


def covers(ground, kind, *places):
    area = shapely.build_area(shapely.union_all(ground.lines(kind)))
    return [bool(shapely.contains_xy(area, *at(*place))) for place in places]


def coastal(*coast):
    town = Town().grid(range(0, 10, 2), range(4)).way(*coast, natural="coastline")
    town.way((-2, 1), (-1.6, 1), (-1.6, 1.3), (-2, 1.3), (-2, 1), natural="coastline")
    town.building(1, 1.2).building(5, 1.2, 0.5, leisure="park").building(
        3, 1.2, 0.5, natural="water"
    )
    town.way((0, 2.5), (9, 2.5), railway="rail").way(
        (0, 2.7), (9, 2.7), railway="rail", tunnel="yes"
    )
    town.node((4.6, 0.5), place="suburb", name="Old <Town>")
    return town


def test_each_kind_is_read_saved_and_printed(tmp_path):
    scenario = coastal((-0.5, 3), (-0.5, 0)).scenario(tmp_path, box(-3, -1, 3, 4), [(8, 1)])
    ground = scenario.roads.ground
    assert covers(ground, "sea", (-1, 1), (-1.8, 1.1), (1, 1)) == [True, False, False]
    assert [len(ground.lines(kind)) for kind in ("building", "green", "water", "railway")] == [
        1
    ] * 4
    evaccore.export(evaccore.plan(scenario), tmp_path)
    assert evaccore.load_scenario(tmp_path / "scenario.evacplan").roads.ground == ground
    assert "Old <Town>" in texts_of(tmp_path / "poster.pdf")[0]
    case, zone = prepare(scenario), scenario.hazards[0].shape
    land = shapely.union_all(
        [*areas_of(case, street_parts(case, case.communities, zone), zone).values()]
    )
    assert [bool(shapely.contains_xy(land, *at(x, 2))) for x in (-0.8, 1, 4)] == [
        False,
        True,
        False,
    ]


def test_a_coast_that_would_drown_the_town_is_not_drawn(tmp_path):
    ground = evaccore.read_roads(coastal((-0.5, 0), (-0.5, 3)).save(tmp_path)).value.ground
    assert covers(ground, "sea", (1, 1)) == [False]


@needs_shared
def test_monaco_has_its_harbour():
    ground = evaccore.read_roads(SHARED / "roads" / "monaco.osm.pbf").value.ground
    sea = shapely.build_area(shapely.union_all(ground.lines("sea")))
    harbour, palace = (7.4245, 43.7352), (7.4200, 43.7315)
    assert shapely.contains_xy(sea, *np.array([harbour, palace]).T).tolist() == [True, False]


@pytest.mark.parametrize("way", [((0, 0), (6, 0)), ((6, 0), (0, 0))])
def test_routes_on_one_street_lie_side_by_side(way, tmp_path):
    town = Town().road(*way).road((6, 0), (8, 1)).road((6, 0), (8, -1))
    scenario = town.scenario(tmp_path, box(-1, -1, 2, 1), [(8, 1), (8, -1)], {(0, 0): 100})
    plan = evaccore.plan(
        scenario.replace(shelters=[s.replace(capacity=50) for s in scenario.shelters])
    ).plan
    bands = flow_bands(prepare(scenario).graph, plan.routes, plan.vehicles)
    assert sorted((band.shelter, band.offset) for band in bands if band.offset) == [(1, -3), (2, 3)]
    assert all(sum(line[2::2]) > 0 for band in bands for line in band.lines)


def test_every_home_lies_in_its_own_communitys_area(tmp_path):
    """The end of the south bank is nearer to the middle of the north bank than to its own."""
    town = Town().road((-10, 0), (0, 0), (2, 0)).road((1.4, 0.2), (2, 0.2), (12, 0.2))
    town.road((-10, 0), (-10, 8), (12, 8), (12, 0.2))
    homes = {(2, 0): 100, (1.9, 0): 50, (1.4, 0.2): 100}
    case = prepare(town.scenario(tmp_path, zone := box(-1, -1, 7, 2), [(-10, 0)], homes))
    areas = areas_of(case, street_parts(case, case.communities, zone), zone)
    assert len(areas) == 2
    for place, own in zip(case.homes.place.lonlat, case.homes.community, strict=True):
        assert shapely.contains_xy(areas[own], *place)
