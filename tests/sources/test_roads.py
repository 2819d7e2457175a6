"""OpenStreetMap's traps, and the formats that its data comes in."""

import bz2
import gzip
import json

import numpy as np
import osmium
import osmnx
import pytest

from evaccore import InputError, Scenario, read_roads
from evaccore.network.graph import build_graph
from evaccore.network.obstacles import usual_graph
from evaccore.sources import limits, osm_extract
from evaccore.sources import roads as road_files
from evaccore.sources.osm_tags import describe
from tests.support.networks import Town, at, small_town


def links(roads):
    """Each directed link as its ends, lanes' capacity and speed."""
    graph = build_graph(Scenario(roads=roads))
    ends = graph.streets.node_lonlat.round(6)[np.c_[graph.tail, graph.head]].reshape(-1, 4)
    speed = graph.length * 0.06 / graph.free_flow_min
    return sorted(map(tuple, np.c_[ends, graph.capacity_veh_h, speed.round(1)].tolist()))


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"lanes": "4"}, (2, 2)),
        ({"lanes": "3"}, (1, 1)),
        ({"lanes": "1"}, (1, 1)),
        ({"lanes": "3", "lanes:forward": "2"}, (2, 1)),
        ({"lanes": "5", "lanes:backward": "1", "lanes:both_ways": "1"}, (3, 1)),
        ({"lanes": "3;2", "oneway": "yes"}, (2, 2)),
        ({"lanes": "many"}, (None, None)),
        ({"lanes": "-1"}, (None, None)),
    ],
)
def test_lanes(tags, lanes):
    assert describe({"highway": "primary", **tags}).lanes == lanes


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("25 mph", 40.23),
        ("50;30", 30),
        ("DE:urban", 50),
        ("walk", 7),
        ("none", None),
        ("0", None),
    ],
)
def test_speeds(text, kmh):
    assert describe({"highway": "primary", "maxspeed": text}).speed_kmh[0] == pytest.approx(
        kmh, abs=0.01
    )


@pytest.mark.parametrize(
    ("tags", "drivable"),
    [
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "motorway", "oneway": "no"}, (True, True)),
        ({"junction": "circular"}, (True, False)),
        ({"oneway": "-1"}, (False, True)),
        ({"access": "no"}, None),
        ({"access": "no", "motor_vehicle": "yes"}, (True, True)),
        ({"motorcar": "no"}, None),
        ({"highway": "footway"}, None),
        ({"area": "yes"}, None),
    ],
)
def test_who_may_drive_which_way(tags, drivable):
    way = describe({"highway": "primary", **tags})
    assert (way and way.drivable) == drivable


def test_each_direction_keeps_its_own_lanes_and_unlike_ways_stay_apart(tmp_path):
    town = Town().road((0, 0), (1, 0), lanes="3", lanes__forward="2", maxspeed="50")
    town.road((2, 0), (1, 0), lanes="3", lanes__forward="2", maxspeed="50")
    town.road((3, 0), (2, 0), oneway="-1")
    assert links(town.roads(tmp_path)) == [
        (*at(0, 0), *at(1, 0), 1200, 50),
        (*at(1, 0), *at(0, 0), 600, 50),
        (*at(1, 0), *at(2, 0), 600, 50),
        (*at(2, 0), *at(1, 0), 1200, 50),
        (*at(2, 0), *at(3, 0), 600, 30),
    ]


def test_rivers_go_islands_stay_and_clipped_ways_end_at_the_edge(tmp_path):
    town = Town().road((0, 0), (1, 0), (2, 0)).road((0, 5), (1, 5))
    town.way((1, 0), (1, 5), waterway="river")
    reply = town.reply()
    del reply["elements"][2]
    (tmp_path / "town.json").write_text(json.dumps(reply))
    reading = read_roads(tmp_path / "town.json")
    assert {link[:2] for link in links(reading.value)} == {at(0, 0), at(1, 0), at(0, 5), at(1, 5)}
    assert reading.count == 4
    assert "1 roads run off the edge" in reading.warnings[0]


def test_private_roads_lead_in_but_not_through_and_bollards_block(tmp_path):
    town = Town().road((0, 0), (1, 0), (1, 0.5), (1, 0.6), (1, 1)).road((0, 0), (0, 1), (1, 1))
    town.road((1, 0), (0, 1), access="private").road(
        (1, 1), (2, 1), highway="service", access="private"
    )
    town.node((1, 0.6), barrier="bollard")
    roads = town.roads(tmp_path)
    graph = usual_graph(build_graph(Scenario(roads=roads)))
    public, private = (graph.length[(graph.obstacle > 0) == each].sum() / 2 for each in (0, 1))
    assert public == pytest.approx(2 * 142.95 + 2 * 222.39 - 1.1, rel=1e-3)
    # The dead end, and the diagonal as far as the homes at its middle.
    assert private == pytest.approx(142.95 + np.hypot(142.95, 222.39) / 2, rel=1e-3)


def test_every_format_gives_the_same_roads(tmp_path):
    town = small_town().road((8, 0), (9, 0.2), (10, 0), highway="motorway", lanes="3")
    town.road((8, 4), (9, 4), junction="circular").road((0, 0), (-1, 0), access="no")
    plain = town.save(tmp_path)
    expected = read_roads(plain).value
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(town.xml()))
    (tmp_path / "a.osm").write_bytes(town.xml().decode().encode("utf-16"))
    (tmp_path / "a.osm.bz2").write_bytes(bz2.compress(town.xml()))
    (tmp_path / "a.json").write_text(json.dumps({"elements": town.reply()["elements"][::-1]}))
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for element in osmium.FileProcessor(str(plain)):
            writer.add(element)
    for name in ("a.osm", "a.osm.gz", "a.osm.bz2", "a.json", "a.osm.pbf"):
        assert read_roads(tmp_path / name).value == expected, name
    assert len(expected.places.homes) == 120

    graph = osmnx.graph_from_xml(plain, simplify=False, retain_all=True)
    simplified = osmnx.simplify_graph(graph, edge_attrs_differ=["osmid"])
    for saved in (graph, simplified, osmnx.project_graph(simplified)):
        osmnx.save_graphml(saved, tmp_path / "a.graphml")
        assert links(read_roads(tmp_path / "a.graphml").value) == links(expected)


def test_a_second_reading_comes_from_the_cache(tmp_path, monkeypatch):
    first = small_town().roads(tmp_path)
    monkeypatch.setattr(road_files, "_parse", None)
    assert small_town().roads(tmp_path) == first


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", small_town().xml()[:900], "damaged or incomplete"),
        ("a.osm.gz", gzip.compress(small_town().xml())[:200], "damaged or incomplete"),
        ("a.osm", b'<osm version="0.6"><remark>timed out</remark></osm>', "roads may be missing"),
        ("a.osm", Town().way((0, 0), (1, 0), waterway="river").xml(), "no roads"),
        ("a.graphml", b"<graphml><graph", "damaged or incomplete"),
        ("a.csv", b"name,lat,lon\n", "not a road network"),
        ("a_net.tntp", b"<NUMBER OF LINKS> 2\n1 2 9 1 1 0.15 4 ;\n", "header says 2"),
        ("a_net.tntp", b"1 2 9 1 -1 0.15 4 ;\n", "line 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_are_explained(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_roads(tmp_path / name)


@pytest.mark.parametrize(
    ("module", "limit"), [(limits, "MOST_UNPACKED_BYTES"), (osm_extract, "MOST_ROAD_POINTS")]
)
def test_limits(tmp_path, monkeypatch, module, limit):
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(Town().grid(range(3), range(7)).xml()))
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="limit"):
        read_roads(tmp_path / "a.osm.gz")
