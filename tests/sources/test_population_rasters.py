"""People from rasters: none is lost to a window, a coarser cell or a mark for no data."""

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from evaccore import InputError, read_population
from evaccore.errors import AmbiguousInputError
from evaccore.network.case import prepare
from evaccore.sources import population_rasters
from tests.support.networks import at, box, small_town


def raster(path, cells, crs="EPSG:4326", size=0.002, corner=(10, 50.008)):
    cells = np.array(cells, dtype="float32")
    west, north = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*corner)
    place = rasterio.Affine(size, 0, west, 0, -size, north)
    with rasterio.open(
        path, "w", "GTiff", *cells.shape[::-1], 1, crs, place, "float32", 77
    ) as file:
        file.write(cells, 1)
    return path


def test_the_people_in_the_zone_are_those_of_its_cells(tmp_path):
    path = raster(tmp_path / "ppp.tif", [[10, 20.5, 77, -200, 0, 40, np.nan]], corner=at(-0.5, 1.5))
    reading = read_population(path)
    assert reading.value.counts.tolist() == [10, 20.5, 40]
    scenario = small_town().scenario(tmp_path, box(-1, -1, 3.5, 5), [(8, 0)], reading.value)
    assert prepare(scenario).people == pytest.approx(30.5)


def test_a_density_in_an_equal_area_projection(tmp_path):
    path = raster(tmp_path / "grid.tif", [[1000, 3000]], "ESRI:54009", 100)
    with pytest.raises(AmbiguousInputError, match="'kind' to count"):
        read_population(path)
    assert read_population(path, kind="count", unit="households").value.counts.sum() == 4000
    found = read_population(path.rename(tmp_path / "deu_pd_2020.tif")).value
    assert found.counts == pytest.approx([10, 30], rel=0.01)
    for name in ("popdensity.tif", "pop_per_sqkm.tif", "人口密度.tif"):
        assert read_population(raster(tmp_path / name, [[5]])).options.kind == "density"
    with pytest.raises(InputError, match="not to a km²"):
        read_population(raster(tmp_path / "pop_density_per_sq_mile.tif", [[5]]))
    assert shapely.dwithin(found.shapes[0], shapely.Point(10, 50.008), 1e-6)


@pytest.mark.parametrize("kind", ["count", "density"])
def test_merging_cells_loses_nobody(tmp_path, monkeypatch, kind):
    path = raster(tmp_path / "x.tif", np.random.default_rng(0).random((23, 17)) * 50)
    whole = read_population(path, kind=kind).value
    monkeypatch.setattr(population_rasters, "MOST_CELLS_KEPT", 30)
    merged = read_population(path, kind=kind).value
    assert len(merged.counts) <= 30
    assert merged.counts.sum() == pytest.approx(whole.counts.sum(), rel=1e-4)


def test_only_the_part_around_the_roads_is_read(tmp_path):
    path = raster(tmp_path / "pop.tif", np.ones((100, 100)), size=0.01, corner=(9.5, 50.5))
    reading = read_population(path, area=(10.001, 50.001, 10.009, 50.009))
    assert "25 around the roads" in reading.warnings[-1]
    with pytest.raises(InputError, match="outside the area"):
        read_population(path, area=(20, 50, 20.1, 50.1))


@pytest.mark.parametrize(("cell", "words"), [(65535, "no-data value"), (0, "counts nobody")])
def test_what_cannot_be_people(tmp_path, cell, words):
    with pytest.raises(InputError, match=words):
        read_population(raster(tmp_path / "pop.tif", [[cell]]))
