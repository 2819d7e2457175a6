"""Real files, as their owners saved them."""

import pytest

from evaccore import read_hazards, read_population, read_roads, read_shelters
from tests.support.networks import SHARED, needs_shared

pytestmark = needs_shared
FILES = SHARED / "planner-files"
SEASIDE = (-123.97, 45.96, -123.88, 46.06)


@pytest.mark.parametrize(
    ("read", "name", "count", "middle"),
    [
        (read_shelters, "kushimoto_shelters_sjis.csv", 298, (135.8, 33.5)),
        (read_shelters, "cambridge_ma_shelters.geojson", 15, (-71.1, 42.4)),
        (read_shelters, "oregon_critical_facilities.zip", 776, (-124.1, 44.1)),
        (read_shelters, "sendai_shelters_semicolon.csv", 10, (140.9, 38.2)),
        (read_population, "sendai_population.gpkg", 129, (140.9, 38.2)),
        (read_hazards, "Flagler County evac zones.kmz", 6, (-81.3, 29.5)),
        (read_hazards, "fl-walton-evac zones and routes.zip", 69, (-86.1, 30.4)),
        (read_hazards, "cambridge_ma_fema_100yr.geojson", 21, (-71.1, 42.4)),
    ],
)
def test_count_and_place(read, name, count, middle):
    reading = read(FILES / name)
    west, south, east, north = reading.bounds
    assert reading.count == count
    assert ((west + east) / 2, (south + north) / 2) == pytest.approx(middle, abs=0.1)


def test_the_right_columns():
    kushimoto = read_shelters(FILES / "kushimoto_shelters_sjis.csv")
    assert (kushimoto.options.count, kushimoto.value[0].capacity) == ("収容人数", 285)
    cambridge = read_shelters(FILES / "cambridge_ma_shelters.geojson")
    assert "'Capacity', not from SHEL_CAP" in cambridge.warnings[0]
    assert [shelter.capacity for shelter in cambridge.value].count(None) == 1
    assert read_population(FILES / "sendai_population.gpkg").value.counts.sum() == 132_160
    sendai = read_shelters(FILES / "sendai_shelters_semicolon.csv")
    assert [entry.row for entry in sendai.skipped] == [6, *range(15, 26)]


def test_the_area_infers_a_crs_and_filters_a_coast():
    inferred = read_shelters(FILES / "seaside_shelters_utm.csv", area=SEASIDE)
    assert inferred.options.crs == "EPSG:32610"
    assert inferred.bounds == pytest.approx(
        read_shelters(SHARED / "seaside/shelters.zip").bounds, abs=1e-3
    )
    schools = read_shelters(
        FILES / "oregon_critical_facilities.zip", area=SEASIDE, where="Site_Type=school"
    )
    assert any("Seaside" in shelter.name for shelter in schools.value)
    assert schools.count < 10


def test_a_file_gives_the_same_roads_as_the_download_it_was_saved_from():
    folder = SHARED / "seaside"
    assert (
        read_roads(folder / "roads.osm").value
        == read_roads(folder / "overpass-response.json").value
    )
