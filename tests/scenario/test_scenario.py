import json
import math
import zipfile
from dataclasses import replace

import pytest
import shapely

from evaccore import Hazard, InputError, RoadEdit, Settings, Shelter, load_scenario, save_scenario
from evaccore.scenario.population import Population
from tests.support.networks import box, small_town, table_scenario


def test_an_outline_that_crosses_itself_covers_all_that_it_encloses():
    bow_tie = Hazard(shape=shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]))
    assert bow_tie.shape.area == pytest.approx(2)
    star = [(math.sin(0.8 * math.pi * n), math.cos(0.8 * math.pi * n)) for n in range(5)]
    assert Hazard(shape=shapely.Polygon(star)).shape.contains(shapely.Point(0, 0))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Hazard(shape=shapely.Polygon([(0, 0), (1, 1), (2, 2)])), "must enclose an area"),
        (lambda: Hazard(shape={"type": "Polygon"}), "must enclose an area"),
        (lambda: Hazard(shape=shapely.box(4e5, 5e6, 5e5, 6e6)), "off the globe"),
        (lambda: Settings(tolerance=-1), "'tolerance' cannot be -1"),
        (lambda: Settings(tolerance=math.nan), "'tolerance' cannot be nan"),
        (lambda: Settings(open_count=0), "'open count' cannot be 0"),
        (lambda: Shelter(id=1, name="Hall"), "has no place"),
        (lambda: Population([shapely.Point(0, 0)], [-1]), "zero or more"),
        (lambda: table_scenario([(0, 1, 1, 1, 1)], {0: 1}, [1, 1]), "List each once"),
        (lambda: table_scenario([(0, 1, 1, 1, 1)], {0: 1}, [1]).replace(population=5), "TNTP"),
    ],
)
def test_wrong_values_are_refused_in_words(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_roads_with_an_index_out_of_range_never_reach_a_kernel(tmp_path):
    roads = small_town().roads(tmp_path)
    with pytest.raises(InputError, match="damaged"):
        replace(roads, end=roads.end + len(roads.node_id))


def test_a_saved_scenario_comes_back_equal(tmp_path):
    town = small_town().scenario(
        tmp_path, box(0, 0, 3, 3), [(8, 0)], {(1, 1): 5}, tolerance=math.inf
    )
    town = town.replace(name="避難所 {{ 7*7 }}", road_edits=[RoadEdit(lon=10, lat=50, closed=True)])
    for scenario in (
        town,
        town.replace(population=70),
        table_scenario([(0, 1, 1, 1, 1)], {0: 1}, [1]),
    ):
        save_scenario(scenario, tmp_path / "saved")
        assert load_scenario(tmp_path / "saved") == scenario


def test_damaged_and_newer_files_are_explained(tmp_path):
    path = tmp_path / "saved.evacplan"
    save_scenario(table_scenario([(0, 1, 1, 1, 1)], {0: 1}, [1]), path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        load_scenario(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("scenario.json", json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="newer evacplan"):
        load_scenario(path)
