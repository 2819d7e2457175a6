"""A town's own centre lines, and GMNS networks."""

import geopandas
import numpy as np
import pytest
import shapely

from evaccore import Hazard, InputError, Scenario, Shelter, plan, read_population, read_roads
from evaccore.errors import AmbiguousInputError
from evaccore.scenario.roads import ROAD_CLASSES
from evaccore.sources.limits import zipped
from tests.support.networks import SHARED, Town, at, box, needs_shared
from tests.support.references import seaside

EAST = [(0, 0), (1, 0)]


@pytest.fixture
def read(tmp_path):
    def read_lines(lines, options=None, **columns):
        shapes = [shapely.LineString([at(*place) for place in line]) for line in lines]
        frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(25832)
        frame.to_file(tmp_path / "streets.gpkg")
        return read_roads(tmp_path / "streets.gpkg", **(options or {}))

    return read_lines


def rows(count):
    return [[(0, row), (1, row)] for row in range(count)]


def by_row(roads, values):
    return [values[n] for n in np.argsort(roads.shape_lonlat[roads.shape_start[:-1], 1])]


def ways(roads):
    first, last = (
        roads.shape_lonlat[n, 0] for n in (roads.shape_start[:-1], roads.shape_start[1:] - 1)
    )
    return "".join(by_row(roads, np.where(roads.two_way, "=", np.where(first < last, ">", "<"))))


def parts(reading):
    return "does not join the rest" in " ".join(reading.warnings)


def test_a_layer_gives_the_plan_of_the_same_streets_from_openstreetmap(read, tmp_path):
    lines = [[(0, 0), (3, 0), (9, 0)], [(9, 0), (9, 2)], [(3, 0), (3, 2), (9, 2)]]
    town = Town().road(*lines[0], highway="primary", name="A", lanes="4", maxspeed="35 mph")
    town.road(*lines[1], name="B", oneway="-1").road(*lines[2], highway="tertiary", name="C")
    scenario = town.scenario(tmp_path, box(-1, -1, 1, 1), [(9, 2)], {(0, 0): 3000}, tolerance=1)
    roads = read(
        lines, FULLNAME=list("ABC"), ST_TYPE=["St", "Ave", "Rd"], ONEWAY=["B", "TF", None],
        FUNC_CLASS=["Principal Arterial", "Local", "Major Collector"], NUM_LANES=[4, 0, -99],
        SPEED_LIM=[35, None, 0],
    ).value  # fmt: skip
    own, usual = plan(scenario.replace(roads=roads)), plan(scenario)
    assert own.plan.total_vehicle_hours == pytest.approx(usual.plan.total_vehicle_hours, rel=1e-4)
    assert own.clearance.out_of_zone(1) == pytest.approx(usual.clearance.out_of_zone(1), rel=1e-3)
    assert {"no_bans_known"} <= {each.kind for each in own.warnings}
    assert (roads.names, roads.credit) == (("A", "B", "C"), "Roads: streets.gpkg")


@pytest.mark.parametrize(
    ("heading", "values", "meant"),
    [
        ("oneway", ["yes", "no", "-1", None], ">=<="),
        ("ONE_WAY", ["Y", "N"], ">="),
        ("ONEWAY", ["FT", "TF", "N"], "><="),
        ("ONEWAY", ["FT", "N", *[None] * 10], ">" + "=" * 10),
        ("DIR_TRAVEL", ["F", "T", "B"], "><="),
        ("dir", [1, 0, -1], ">=<"),
        ("direction", ["two-way", "east", "westbound"], "=><"),
        ("DIR", ["N", "S", None], "==="),
    ],
)
def test_directions(read, heading, values, meant):
    assert ways(read(rows(len(values)), **{heading: values}).value) == meant


@pytest.mark.parametrize("values", [["1", "2"], ["T", "F"], ["x", "y"]])
def test_a_direction_is_never_guessed(read, values):
    with pytest.raises(AmbiguousInputError, match="'directions'"):
        read(rows(2), oneway=values)
    told = {"directions": "{}=backward|{}=both".format(*values)}
    assert ways(read(rows(2), told, oneway=values).value) == "<="
    assert ways(read(rows(2), {"direction": "none"}, oneway=values).value) == "=="


def test_all_that_a_layer_says_of_directions_is_heeded(read):
    with pytest.raises(AmbiguousInputError, match="disagree"):
        read(rows(2), ONEWAY=["Y", "N"], TRAFDIR=["TF", None])
    assert ways(read(rows(2), ONEWAY=[None, None], TRAFDIR=["TF", None]).value) == "<="
    assert ways(read(rows(3), AB_LANES=[2, 0, 0], BA_LANES=[0, 1, 0]).value) == "><="
    tags = {"highway": ["motorway", "primary", "motorway"], "junction": [None, "roundabout", None]}
    assert ways(read(rows(3), oneway=[None, None, "no"], **tags).value) == ">>="
    for said in (["yes", None], [None, "yes"]):
        assert ways(read([EAST, EAST], oneway=said).value) == ">"
    across = read(rows(2), direction=["two-way", "north"])
    assert "turned the wrong way: 2." in " ".join(across.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"STATUS": ["Active", "Proposed"]},
        {"access": [None, "no"]},
        {"motor_vehi": [None, "no"]},
        {"highway": ["residential", None]},
        {"class": ["Local Connector", "Boat Ramp"]},
        {"class": ["Non-Highway", "Unimproved Highway"]},
    ],
)
def test_a_line_that_no_car_can_use_is_no_street(read, columns):
    roads = read(rows(2), BIKELANEFT=[6, 6], **columns).value
    assert (roads.link_count, roads.bounds[3], roads.assumed_shares[0]) == (2, 50, 1)
    assert ROAD_CLASSES[roads.road_class[0]].name == "residential"


def test_classes_that_are_known_unknown_and_corrected(read):
    values = ["Interstate", "Minor Arterial", "S1400", "7", "Trail", "Proposed", "primary;service"]

    def kinds(reading):
        return [ROAD_CLASSES[n].name for n in by_row(reading.value, reading.value.road_class)]

    guessed = read(rows(7), RDCLASS=values)
    assert kinds(guessed) == ["motorway", "secondary", "residential", "residential", "service"]
    assert "count as residential streets: '7' (1)" in " ".join(guessed.warnings)
    assert len(guessed.value.footways.is_street) == 5
    told = {"road_class": "k", "classes": "7=trunk|interstate=none", "name": "n"}
    corrected = read(rows(7), told, k=values, n=values)
    assert kinds(corrected) == ["secondary", "residential", "trunk", "service"]


@pytest.mark.parametrize(
    ("columns", "options", "lanes", "kmh"),
    [
        ({"lanes": 4, "speed": 50}, {}, [2, 2], [50, 50]),
        ({"lanes": 1, "speed": 25}, {}, [1, 1], [40.2, 40.2]),
        ({"lanes": 2, "speed": 25}, {"lanes_for": "direction", "speed_unit": "kmh"},
         [2, 2], [25, 25]),
        ({"AB_LANES": 3, "BA_LANES": 1, "speed_ab": 60, "speed_ba": 30}, {}, [3, 1], [60, 30]),
        ({"l": 2, "s": "30 mph"}, {"lanes": "l", "speed": "s", "lanes_for": "road"},
         [1, 1], [48.3] * 2),
        ({"lanes": 2, "mph": 30, "oneway": "FT"}, {}, [2], [48.3]),
    ],
)  # fmt: skip
def test_lanes_and_speeds(read, columns, options, lanes, kmh):
    roads = read([EAST], options, **{key: [value] for key, value in columns.items()}).value
    assert roads.lanes[0, : len(lanes)].tolist() == lanes
    assert roads.speed_kmh[0, : len(kmh)].round(1).tolist() == kmh


def test_twins_are_one_street(read):
    roads = read([EAST, EAST[::-1], EAST], oneway=["yes"] * 3, lanes=[2, 1, 2]).value
    assert (ways(roads), roads.lanes.tolist()) == ("=", [[2, 1]])


def test_gaps_are_closed_or_reported(read):
    """A row is 222 m, so the side streets stop 0.4 m, 0.4 m and 4 m short."""
    main = [(0, 0), (4, 0)]
    assert not parts(read([main, [(1, 1), (1, 0.002)], [(4, 1), (4, 0.002)]]))
    short = [main, [(2, 1), (2, 0.018)]]
    found = read(short)
    assert parts(found)
    assert (
        "1 line ends within 15 m of another without joining it: (row 2 at 50.00004, 10.00400)"
        in (" ".join(found.warnings))
    )
    assert read(short, {"join": "5"}).count == 6


def test_overpasses_do_not_join(read):
    across = [[(0, 0), (1, 0), (2, 0)], [(1, -1), (1, 0), (1, 1)]]
    assert not parts(read(across))
    assert parts(read(across, bridge=["F", "T"]))
    uncut = read([line[::2] for line in across])
    assert "taken for overpasses: (rows 1 and 2)" in " ".join(uncut.warnings)
    cut = [pair for line in across for pair in (line[:2], line[1:])]
    assert parts(read(cut, F_ZLEV=[0, 0, 0, 1], T_ZLEV=[0, 0, 1, 0]))
    assert parts(read(cut, bridge=list("NNYY")))
    assert not parts(read(cut, bridge=list("NNYN")))
    assert parts(read(across, layer=[0, 1]))


def test_options_are_refused_where_they_mean_nothing(tmp_path):
    with pytest.raises(InputError, match="takes no reading options"):
        read_roads(Town().road(*EAST).save(tmp_path), join="3")


GMNS = {
    "config.csv": "long_length,speed,crs\nmile,mph,4326",
    "node.csv": "node_id,x_coord,y_coord,node_type,ctrl_type\n1,10,50,,\n2,10.01,50,,signal\n"
    "3,10.02,50,,\n4,10.01,50.01,,\n5,10.01,49.99,centroid,",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,lanes,free_speed,facility_type,"
    "geometry\na,1,2,1,2346,2,30,arterial,\nb,2,1,1,2346,1,30,arterial,\nc,2,3,0.0,2346,1,30,local,\n"
    'd,2,4,1,"5,000",1,30,local,"LINESTRING (10.01 50.01, 10.011 50.005, 10.01 50)"\n'
    "e,4,3,1,,1,30,local,\nf,1,5,0,9,9,70,,\ng,5,3,0,9,9,70,,\nh,3,9,0,1,1,1,local,\ni,1,3,1,,0,0,local,",
    "movement.csv": "node_id,ib_link_id,ob_link_id\n2,a,d",
}


@pytest.mark.parametrize("given", ["zip", ".", "node.csv"])
def test_gmns(tmp_path, given):
    for name, text in GMNS.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "zip").write_bytes(zipped({f"net/{n}": text.encode() for n, text in GMNS.items()}))
    roads = (reading := read_roads(tmp_path / given)).value
    told = " ".join(reading.warnings)
    assert "in feet, not miles" in told
    assert "zones to the streets: 2 links" in told
    assert [each.row for each in reading.skipped] == [9, 10]
    assert (roads.lanes[0].tolist(), len(roads.places.signals)) == ([2, 1], 1)
    assert roads.link_count == 5
    assert roads.speed_kmh[0] == pytest.approx(30 * 1.609344)
    scenario = Scenario(
        roads=roads,
        hazards=[Hazard(shape=box(-1, -1, 0.1, 1))],
        population=10,
        shelters=[Shelter(id=1, name="A", lon=10.02, lat=50)],
    )
    # Straight on is not among the movements, so the way is round by node 4: 715 + 1,524 + 1,322 m.
    assert plan(scenario).plan.routes[0].length == pytest.approx(3561, rel=0.01)


@needs_shared
def test_nauru_plans_from_its_road_layer_and_raster():
    roads = read_roads(SHARED / "nauru/roads.geojson")
    people = read_population(SHARED / "nauru/pop_Nauru.tif", area=roads.bounds).value
    inland = shapely.Point(166.9225, -0.5335)
    result = plan(
        Scenario(
            roads=roads.value,
            hazards=[Hazard(shape=shapely.box(166.8, -0.6, 167, -0.4) - inland.buffer(0.002))],
            population=people,
            shelters=[Shelter(id=1, name="Buada", lon=inland.x, lat=inland.y)],
        )
    )
    safe_at_home = people.counts[shapely.dwithin(people.shapes, inland, 0.002)].sum()
    assert round(people.counts.sum()) == 10_244
    assert 10_244 - safe_at_home <= result.verdict.people < 10_244
    assert result.verdict.safe > 0.99 * result.verdict.people


@needs_shared
def test_seaside_plans_from_its_centre_lines():
    usual = seaside()
    own = plan(usual.replace(roads=read_roads(SHARED / "seaside/centre-lines.zip").value))
    assert own.verdict.safe == pytest.approx(plan(usual).verdict.people)


@needs_shared
def test_lima_is_in_feet():
    reading = read_roads(SHARED / "gmns/lima")
    links = geopandas.pd.read_csv(SHARED / "gmns/lima/link.csv")
    feet = links.length[(links.from_node_id > 1000) & (links.to_node_id > 1000)].sum()
    roads = reading.value
    # No link is taken to be shorter than it is drawn.
    assert 1 <= (roads.length_m * (1 + roads.two_way)).sum() / (0.3048 * feet) < 1.04
    assert shapely.box(*reading.bounds).contains(shapely.Point(-84.105, 40.743))


def test_a_line_with_a_point_that_is_no_number_is_skipped(tmp_path):
    lines = "wkt;n\nLINESTRING (10 50, 10.01 50);1\nLINESTRING (10 50, 10 nan, 10 50.01);2"
    (tmp_path / "lines.csv").write_text(lines)
    assert [each.row for each in read_roads(tmp_path / "lines.csv").skipped] == [3]
