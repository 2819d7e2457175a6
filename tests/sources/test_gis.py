"""GIS files in any format and coordinate system, and the limits on what is read."""

import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import pytest
import shapely

from evaccore import InputError, read_hazards, read_population, read_shelters
from evaccore.errors import AmbiguousInputError
from evaccore.sources import limits

ZONE = shapely.box(-123.95, 45.97, -123.9, 46.01)
ZONES = geopandas.GeoDataFrame({"NAME": ["串本 zone"], "POP": [120]}, geometry=[ZONE], crs=4326)
ROUTES = geopandas.GeoDataFrame({"NAME": ["US 101"]}, geometry=[ZONE.exterior], crs=4326)
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}
<Placemark><name>串本
zone</name><gx:balloonVisibility>0</gx:balloonVisibility><MultiGeometry><Point><coordinates>0,0
</coordinates></Point><Polygon><outerBoundaryIs><LinearRing><coordinates>-123.95,45.97,3
-123.9, 45.97,3 -123.9,46.01,3 -123.95,46.01,3</coordinates></LinearRing></outerBoundaryIs>
</Polygon></MultiGeometry></Placemark></Document></kml>"""


def zipped(folder, leave_out=()):
    with zipfile.ZipFile(folder / "layers.zip", "w") as archive:
        for path in sorted(folder.iterdir()):
            if path.suffix not in (".zip", *leave_out):
                archive.write(path, f"export/{path.name}")
    return folder / "layers.zip"


def assert_is_the_zone(reading):
    (hazard,) = reading.value
    assert hazard.name == "串本 zone"
    assert hazard.shape.hausdorff_distance(ZONE) < 1e-6


@pytest.mark.parametrize("crs", [4326, 2994, 3857])
@pytest.mark.parametrize("name", ["zone.geojson", "zone.gpkg", "zone.shp"])
def test_formats_and_coordinate_systems(tmp_path, name, crs):
    ZONES.to_crs(crs).to_file(tmp_path / name)
    assert_is_the_zone(read_hazards(tmp_path / name))
    assert_is_the_zone(read_hazards(zipped(tmp_path)))
    assert read_population(tmp_path / name).value.counts.tolist() == [120]


def test_kml_and_kmz(tmp_path):
    (tmp_path / "doc.kml").write_text(KML.format(""), encoding="utf-8")
    assert_is_the_zone(read_hazards(tmp_path / "doc.kml"))
    assert_is_the_zone(read_hazards(zipped(tmp_path)))


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_a_shapefile_that_does_not_name_its_encoding(tmp_path, encoding):
    ZONES.rename(columns={"NAME": "名称"}).to_file(tmp_path / "zone.shp", encoding=encoding)
    assert_is_the_zone(read_hazards(zipped(tmp_path, leave_out=[".cpg"])))


def test_the_layer_of_the_right_kind_is_read_and_a_tie_is_asked(tmp_path):
    path = tmp_path / "layers.gpkg"
    ROUTES.set_geometry([shapely.LineString(ZONE.exterior)], crs=4326).to_file(path, layer="routes")
    ZONES.to_file(path, layer="flood")
    assert "'flood' was read" in read_hazards(path).warnings[0]
    ZONES.to_file(path, layer="fire")
    with pytest.raises(AmbiguousInputError, match="'layer'"):
        read_hazards(path)
    assert_is_the_zone(read_hazards(path, layer="fire"))


def test_unsound_features_are_repaired_or_named(tmp_path):
    shapes = [
        {"type": "Polygon", "coordinates": [[[0, 1], [2, 3], [2, 1], [0, 3]]]},
        None,
        {"type": "Point", "coordinates": [1, 1]},
        {"type": "Polygon", "coordinates": "none"},
    ]
    features = [{"type": "Feature", "properties": None, "geometry": shape} for shape in shapes]
    (tmp_path / "z.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    reading = read_hazards(tmp_path / "z.json")
    assert reading.value[0].shape.area == pytest.approx(2)
    assert [entry.row for entry in reading.skipped] == [2, 3, 4]
    assert "repaired" in reading.warnings[0]


def test_a_file_never_makes_the_reader_open_another(tmp_path):
    (tmp_path / "secret.csv").write_text("name,lat,lon\nSecret,1,1\n")
    pointer = (
        f"<OGRVRTDataSource><OGRVRTLayer name='secret'><SrcDataSource>{tmp_path}/secret.csv"
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    link = f"<kml><NetworkLink><Link><href>{tmp_path}/secret.csv</href></Link></NetworkLink></kml>"
    entity = f'<!DOCTYPE kml [<!ENTITY x SYSTEM "file://{tmp_path}/secret.csv">]><kml>&x;</kml>'
    for name, text in (
        ("a.geojson", pointer),
        ("a.gpkg", pointer),
        ("a.kml", link),
        ("b.kml", entity),
    ):
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=r"not KML|never opened|entities"):
            read_shelters(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../a.shp", pointer)
        archive.writestr("../a.shx", pointer)
    with pytest.raises(InputError, match="not a whole shapefile"):
        read_shelters(tmp_path / "a.zip")
    with pytest.raises(InputError, match="not a coordinate system"):
        read_shelters(tmp_path / "secret.csv", crs=f"+init={tmp_path}/secret.csv:1")


def test_a_view_in_a_geopackage_is_never_run(tmp_path):
    ZONES.to_file(tmp_path / "a.gpkg", layer="flood")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript(
            "CREATE VIEW copy AS SELECT * FROM flood;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('copy', 'features');"
        )
    assert_is_the_zone(read_hazards(tmp_path / "a.gpkg"))


@pytest.mark.parametrize(
    "limit", ["MOST_FILE_BYTES", "MOST_UNPACKED_BYTES", "MOST_FEATURES", "MOST_ARCHIVE_MEMBERS"]
)
def test_each_limit_is_kept(tmp_path, monkeypatch, limit):
    ZONES.to_file(tmp_path / "zone.shp")
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(InputError, match=r"limit of 0|more than 0"):
        read_hazards(zipped(tmp_path))


@pytest.mark.parametrize("name", ["zone.geojson", "zone.gpkg", "zone.shp.zip"])
def test_a_file_cut_short_is_refused_in_words(tmp_path, name):
    ZONES.to_file(tmp_path / name)
    content = (tmp_path / name).read_bytes()
    for size in (0, 20, len(content) // 2):
        (tmp_path / name).write_bytes(content[:size])
        with pytest.raises(InputError, match="again"):
            read_hazards(tmp_path / name)
