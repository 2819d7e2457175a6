"""A table as people really save it reads the same as a clean one."""

import openpyxl
import pytest

from evaccore import InputError, read_population, read_shelters
from evaccore.errors import AmbiguousInputError
from evaccore.sources.numbers import parse_coordinate, parse_count

CLEAN = "name,lat,lon,capacity\nPeñuelas,45.5,-123.25,1200\nCafé São João,45.75,-123.5,300\n"
SITES = [("Peñuelas", -123.25, 45.5, 1200), ("Café São João", -123.5, 45.75, 300)]
AREA = (-124.0, 45.0, -123.0, 46.1)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


def sites(reading):
    return [(s.name, s.lon, s.lat, s.capacity) for s in reading.value]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Shelters, 2024\nOffice of Planning,,,\n\n" + CLEAN.replace("\n", "\n,,,\n"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1\u202f200").replace("-", "\u2212"),
        CLEAN.replace("1200", "1'200").replace("300", "about 300"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("-123.25", "(123.25)").replace("-123.5", "123.5-"),
        CLEAN.replace("Peñuelas", "\x1b[32mPeñuelas\x1b[0m\0\0"),
        CLEAN.replace("name,lat,lon,capacity", "NOMBRE,Latitud,Longitud,Capacidad (personas)"),
        CLEAN.replace("name,lat,lon,capacity", "Bezeichnung,Breitengrad,Längengrad,Kapazität"),
        CLEAN.replace("name,lat,lon,capacity", "Название,Широта,Долгота,Вместимость"),
        CLEAN.replace("name,lat,lon,capacity", '避難所名称,"緯度：北緯\n(10進法)",経度,収容人数'),
        CLEAN.replace("name,lat,lon,capacity", "ShelterName,POINT_Y,POINT_X,Max capacity"),
        CLEAN.replace("lat,lon", "lon,lat"),
        CLEAN.replace("45.75,-123.5", "-123.5,45.75"),
        CLEAN.replace("45.5,-123.25", "45°30'00\"N,123° 15′ W").replace("45.75", "N 45 45 0"),
        CLEAN.replace("lat,lon", "coordinates").replace("45.5,", '"45.5, ').replace("25,", '25",')
        .replace("45.75,-123.5", "45.75 -123.5"),
    ],
)  # fmt: skip
def test_forms_of_the_same_table(saved, text):
    assert sites(read_shelters(saved(text))) == SITES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(saved, encoding):
    assert sites(read_shelters(saved(CLEAN, encoding))) == SITES


@pytest.mark.parametrize(
    ("heading", "name", "encoding"),
    [
        ("名称,緯度,経度", "串本小学校", "cp932"),
        ("名称,纬度,经度", "人民公园", "gbk"),
        ("명칭,위도,경도", "서울초등학교", "cp949"),
        ("Название,lat,lon", "Школа", "cp1251"),
        ("name,lat,lon", "Szkoła w Łodzi, Gdańsk", "cp1250"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_stated(saved, heading, name, encoding):
    reading = read_shelters(saved(f'{heading}\n"{name}",33.5,135.8\n', encoding))
    assert reading.value[0].name == name
    assert "'encoding'" in reading.warnings[0]


def test_one_damaged_byte_spoils_no_other_name(tmp_path):
    (tmp_path / "a.csv").write_bytes(CLEAN.encode() + b"H\xffll,45,-123,1")
    reading = read_shelters(tmp_path / "a.csv")
    assert sites(reading)[:2] == SITES
    assert "damaged letters" in reading.warnings[0]


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("Sites")
    for row in [["Shelters"], [], ["Name", "Longitude", "Latitude", "Capacity"], *SITES]:
        page.append(row)
    book.save(tmp_path / "sites.xlsx")
    assert sites(read_shelters(tmp_path / "sites.xlsx")) == SITES


def test_each_unsound_row_is_named(saved):
    rows = [
        "Gym,north,-123,5",
        "Hall,,,5",
        "Null,0,0,5",
        "Park, East,45.5,-123.2,5",
        "Far,95,-123,5",
    ]
    second = ["name,lon,lat,capacity", "Other,-123.1,45.1,7"]
    reading = read_shelters(saved(CLEAN + "\n".join(rows + second)))
    assert sites(reading) == SITES
    assert [entry.row for entry in reading.skipped] == [4, 5, 6, 7, 8, 9, 10]
    assert "'north'" in reading.skipped[0].reason


def test_a_site_without_a_readable_capacity_is_kept_and_noted(saved):
    reading = read_shelters(saved(CLEAN.replace("300", "-9999")))
    assert reading.value[1].capacity is None
    assert "rows 3" in reading.warnings[0]


def test_the_area_settles_swapped_columns_that_are_both_possible(saved):
    reading = read_shelters(saved("lat,lon\n9.5,47.1\n"), area=(9.4, 47.0, 9.6, 47.3))
    assert sites(reading) == [("Site 1", 9.5, 47.1, None)]
    assert "swapped" in reading.warnings[0]


def test_metres_without_a_crs_are_asked_about_or_inferred_aloud(saved):
    path = saved("id,x,y\n1,500000,5000000\n")
    with pytest.raises(AmbiguousInputError, match="'crs'"):
        read_shelters(path)
    inferred = read_shelters(path, area=AREA)
    assert "EPSG:32610" in inferred.warnings[0]
    for site in (inferred.value[0], read_shelters(path, crs="EPSG:32610").value[0]):
        assert (site.lon, site.lat) == pytest.approx((-123, 45.153477))


@pytest.mark.parametrize(
    ("text", "option", "answer", "total"),
    [
        ("lat,lon,people\n45.5,9.5,1.200\n45.6,9.5,30\n", "decimal", ",", 1230),
        ("lat,lon,väestö\n45.5,9.5,120\n45.6,9.5,30\n", "count", "väestö", 150),
        ("lat,lon,pop2010,pop2020\n45.5,9.5,10,12\n", "count", "pop2020", 12),
    ],
)
def test_what_is_ambiguous_is_asked(saved, text, option, answer, total):
    with pytest.raises(AmbiguousInputError) as caught:
        read_population(saved(text))
    assert caught.value.option == option
    assert read_population(saved(text), **{option: answer}).value.counts.sum() == total


def test_a_table_with_no_header_is_asked_about(saved):
    path = saved("Hall,45.5,9.5\nGym,45.6,9.6\n")
    with pytest.raises(AmbiguousInputError, match="Column 1, Column 2, Column 3"):
        read_shelters(path)
    assert read_shelters(path, lat="Column 2", lon="Column 3").count == 2


def test_the_unit_comes_from_the_heading_and_a_density_is_no_count(saved):
    text = "lat,lon,population density,Hogares\n45.5,9.5,900,40\n45.6,9.5,800,n/a\n,,Total,40\n"
    reading = read_population(saved(text))
    assert (reading.value.unit, reading.value.counts.tolist()) == ("households", [40])
    assert [entry.row for entry in reading.skipped] == [3, 4]


def test_an_unclosed_quotation_mark_loses_no_row_in_silence(saved):
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read_shelters(saved('lat,lon,name\n45.512,9.512,"Hall\n45.612,9.612,Gym\n'))


def test_rows_can_be_picked_by_a_column(saved):
    path = saved("lat,lon,kind\n45.5,9.5,School\n45.6,9.5,Bridge\n45.7,9.5,Hall\n")
    assert read_shelters(path, where="kind=school|hall").count == 2


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("約300人", 300), ("ca. 1.250,5", 1250.5), ("200-300", 200), ("1,23,456", 123456),
        ("１２０", 120), ("1.5E+03", 1500), ('="45"', 45), ("300 m²", None), ("1.5k", None),
        ("12 or 14 or 20", None), ("-5", None), ("1,2,3", None), ("1e999", None),
    ],
)  # fmt: skip
def test_counts(cell, value):
    count = parse_count(cell, ".")
    assert (count and count.value) == value


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("-0°30'", -0.5), ("29°57'36,0\" S", -29.96), ("71.25 O", -71.25), ("北緯33度30分", 33.5),
        ("45:30:36", 45.51), ("45,993", 45.993), ("45°75'", None), ("nan", None),
    ],
)  # fmt: skip
def test_coordinates(cell, value):
    assert parse_coordinate(cell, None) == pytest.approx(value)


@pytest.mark.parametrize(
    ("headings", "capacity"),
    [
        ("Parking spaces,Max people", 900),
        ("CAP,Floors", 40),
        ("Pet capacity,Beds", 900),
        ("Current occupancy,Places", 900),
    ],
)
def test_a_doubtful_capacity_column_is_named(saved, headings, capacity):
    reading = read_shelters(saved(f"lat,lon,{headings}\n45.5,9.5,40,900\n"))
    assert reading.value[0].capacity == capacity
    assert "Capacities were read from" in reading.warnings[0]


def test_parts_rates_and_other_units_are_not_taken_for_people(saved):
    assert (
        read_population(saved("lat,lon,Total,Population 65+\n45.5,9.5,400,60\n")).value.counts
        == 400
    )
    assert (
        read_population(saved("lat,lon,Persons in household\n45.5,9.5,4\n")).value.unit == "people"
    )
    for heading in ("Population (thousands)", "POPDENS", "POP_SQMI"):
        with pytest.raises(AmbiguousInputError):
            read_population(saved(f"lat,lon,{heading}\n45.5,9.5,4.5\n"))
    with pytest.raises(AmbiguousInputError, match="in people"):
        read_shelters(saved("lat,lon,Capacity (households)\n45.5,9.5,40\n"))


def test_an_unreadable_cell_does_not_set_the_decimal_mark(saved):
    reading = read_shelters(saved("lat;lon;capacity\n45,5;9,5;1.200\n45,6;9,5;300 (at 3.5 m2)\n"))
    assert reading.value[0].capacity == 1200
