"""Exports, read back with other people's readers."""

import csv
import datetime
import zipfile

import geopandas
import openpyxl
import pypdf
import pytest
import shapely

from evaccore import InputError, RoadEdit, compare_results, export, make_schedule, plan
from evaccore.exports import fonts
from tests.support.networks import AWKWARD_NAMES, Town, at, box, small_town


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Eight awkwardly named shelters, a schedule, and 30 people far from any road."""
    folder = tmp_path_factory.mktemp("export")
    sites = [(column, row) for column in (6, 8) for row in range(4)]
    people = {(0, 0): 900, (0, 4): 600, (3, 2): 470, (-15, 2): 30}
    scenario = small_town().scenario(folder, box(-16, -1, 3.5, 5), sites, people, open_count=8)
    named = [s.replace(name=name) for s, name in zip(scenario.shelters, AWKWARD_NAMES, strict=True)]
    result = plan(scenario.replace(shelters=named, name="</script>"))
    written = export(
        result,
        folder / "out",
        schedule=make_schedule(result),
        start=datetime.time(14, 20),
        paper="letter",
    )
    return folder / "out", written


def test_gis_files_read_back_with_the_right_crs_totals_and_names(exported):
    folder, _ = exported
    for read in (
        lambda layer: geopandas.read_file(folder / "plan.gpkg", layer=layer),
        lambda layer: geopandas.read_file(folder / f"{layer}.geojson"),
    ):
        assert {
            read(layer).crs.to_epsg() for layer in ("routes", "shelters", "catchments", "hazards")
        } == {4326}
        assert (read("routes").people.sum(), read("shelters").people.sum()) == pytest.approx(
            (1970, 1970)
        )
        assert read("communities").groupby("stranded").people.sum().tolist() == [1970, 30]
        assert read("shelters").name.tolist() == AWKWARD_NAMES
        assert read("routes").to_crs(32632).length.tolist() == pytest.approx(
            read("routes").length_m, rel=0.01
        )
        caught_in = read("catchments").union_all()
        assert caught_in.buffer(1e-5).covers(box(-5, -1, 3.5, 5))
        assert not caught_in.intersects(shapely.Point(at(-15, 2))), "they have no road"
    kml = geopandas.read_file(folder / "plan.kml", layer="shelters")
    assert (kml.crs.to_epsg(), kml.Name.tolist()) == (4326, AWKWARD_NAMES)
    assert kml.geometry[0].equals_exact(shapely.Point(at(6, 0)), 1e-6)


def test_spreadsheets_lose_nobody_and_run_nothing(exported):
    folder, _ = exported
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert sum(cell.value for cell in book["assignments"]["C"][1:]) == pytest.approx(2000, abs=0.1)
    assert [cell.value for cell in book["shelters"]["A"][1:]] == AWKWARD_NAMES
    assert not [cell for page in book for row in page for cell in row if cell.data_type == "f"]
    assert book["schedule"]["E2"].value == "14:20"
    with (folder / "shelters.csv").open(encoding="utf-8-sig") as file:
        names = [row["shelter"] for row in csv.DictReader(file)]
    assert names == ["'=1+1" if name == "=1+1" else name for name in AWKWARD_NAMES]


def test_the_pdf_has_every_page_and_every_name(exported):
    folder, written = exported
    pages = pypdf.PdfReader(folder / "plan.pdf").pages
    texts = [page.extract_text() for page in pages]
    assert (pages[0].mediabox.width, pages[0].mediabox.height) == (612, 792)
    assert sum("your evacuation route" in text for text in texts) == 4
    assert sum("Expect " in text for text in texts) == 8
    for name in AWKWARD_NAMES:
        no_font = name == "避難所" and "Noto Sans CJK" in "".join(written.warnings)
        assert no_font or name in "".join(texts)
    assert "30 people are stranded" in texts[0]
    assert any("No road leads from here" in text for text in texts)
    assert any("Leave 14:" in text for text in texts)
    assert all("OpenStreetMap" in text for text in texts)


def test_the_zip_holds_all_the_rest(exported):
    folder, written = exported
    assert sorted(folder.iterdir()) == sorted(written.files)
    assert len(zipfile.ZipFile(folder / "everything.zip").namelist()) == len(written.files) - 1
    assert (folder / "map.html").read_text(encoding="utf-8").count("</script>") == 1


def test_a_missing_font_is_named(monkeypatch):
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", list)
    assert fonts.fonts_for(["Peñuelas Ж"])[1] == []
    assert "Install Noto Sans CJK, Noto Sans Thai" in fonts.fonts_for(["避難所", "ไทย"])[1][0]


def test_a_folder_that_cannot_be_written_is_explained(tmp_path):
    result = plan(small_town().scenario(tmp_path, box(-1, -1, 1, 1), [(8, 2)], 10))
    with pytest.raises(InputError, match="Choose another place"):
        export(result, tmp_path / "town.osm")


def test_a_comparison_names_the_closure_and_who_is_sent_elsewhere(tmp_path):
    town = (
        Town().road((-4, 0), (0, 0), name="West Bridge").road((0, 0), (9, 0)).road((9, 0), (9, 9))
    )
    zone = box(-1, -1, 1, 1) | box(8, 5, 10, 10)
    before = town.scenario(tmp_path, zone, [(-4, 0), (9, 0)], {(0, 0): 21, (9, 9): 21})
    lon, lat = at(-2, 0)
    after = before.replace(road_edits=[RoadEdit(lon=lon, lat=lat, closed=True)]).with_settings(
        tolerance=0.3
    )
    comparison = compare_results(plan(before), plan(after))
    assert {(d.what, d.before, d.after) for d in comparison.differences} == {
        ("Closed roads", "none", "West Bridge"),
        ("Accepted detour", "20%", "30%"),
    }
    changes = {change.sent_elsewhere: change.minutes_later for change in comparison.changes}
    assert changes == pytest.approx({True: 5 * 0.14295 * 2, False: 0}, abs=0.2)
