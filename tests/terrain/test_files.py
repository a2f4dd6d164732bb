import pickle
import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atlas.errors import AtlasError
from atlas.grid.regular import Grid
from atlas.sources import terrain as terrain_module
from tests.support import write_geotiff
from tests.terrain.landscapes import LON, Landscape, degrees, hills, shade_in, terrain_of

AZIMUTH = np.radians(np.arange(360))
RAMP = degrees(0.3 * np.cos(AZIMUTH - np.radians(60)))


def ramp(lon, lat, site):
    """Rises by 0.3 towards an azimuth of 60° from the site."""
    azimuth, _, distance = pyproj.Geod(ellps="WGS84").inv(*np.broadcast_arrays(site[1], site[0], lon, lat))
    return (3000 + np.clip(0.3 * distance * np.cos(np.radians(azimuth - 60)), -2000, 2000)).astype(np.float32)


def in_degrees(site, step=1 / 1200, cells=200):
    """Heights, and their west and north edges."""
    offsets = step * (np.arange(cells) - cells / 2 + 0.5)
    heights = ramp(*np.meshgrid(site[1] + offsets, site[0] - offsets), site)
    return heights, site[1] - step * cells / 2, site[0] + step * cells / 2


@pytest.mark.parametrize(
    ("crs", "step", "site"),
    [
        ("EPSG:4326", 0.001, (-60, LON)),
        ("EPSG:32607", 30, (55, -146)),  # grid north is 4° off
        ("EPSG:3857", 60, (-60, LON)),  # lengths are doubled
        ("EPSG:2227", 100, (37, -128)),  # in feet
        ("EPSG:3031", 30, (-65, LON)),  # grid north is 140° off
    ],
)
def test_azimuths_and_lengths_are_true_on_any_map(tmp_path, crs, step, site):
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_map.transform(*site[::-1])
    offsets = step * np.arange(-50, 51)
    heights = ramp(*to_map.transform(*np.meshgrid(x + offsets, y - offsets), direction="INVERSE"), site)
    write_geotiff(tmp_path / "dem.tif", heights, x - 50.5 * step, y + 50.5 * step, step, crs)
    terrain = terrain_of(tmp_path / "dem.tif", *site)
    assert_allclose(terrain.horizon_at(*site).elevation, RAMP, atol=0.05)
    cell = Grid(0.001, range(site[0] * 1000, site[0] * 1000 + 1), range(int(site[1]) * 1000, int(site[1]) * 1000 + 1))
    for shade in (terrain.shade_at(*np.transpose([site])), shade_in(terrain, cell)):
        assert_allclose([shade.slope[0], shade.aspect[0]], [degrees(0.3), 240], atol=0.2)
        assert shade.sky_view == pytest.approx((1 + np.cos(np.arctan(0.3))) / 2, abs=0.001)


@pytest.mark.parametrize("pattern", ["", "*.tif"])
def test_tiles(tmp_path, pattern):
    heights, west, north = in_degrees(site := (40, LON))
    for i, j in np.ndindex(2, 2):
        part = heights[100 * i : 100 * i + 100, 100 * j : 100 * j + 100]
        write_geotiff(tmp_path / f"{i}{j}.tif", part, west + j / 12, north - i / 12, 1 / 1200)
    assert_allclose(terrain_of(tmp_path / pattern, *site).horizon_at(*site).elevation, RAMP, atol=0.05)


@pytest.mark.parametrize("zipped", [False, True])
def test_hgt(tmp_path, zipped):
    heights, *_ = in_degrees(site := (40.5, -139.5), cells=1201)
    heights[598:600, 603:606] = -32768
    path = tmp_path / "N40W140.hgt"
    heights.round().astype(">i2").tofile(path)
    if zipped:
        with zipfile.ZipFile(tmp_path / "N40W140.SRTMGL3.hgt.zip", "w") as archive:
            archive.write(path, path.name)
        path = archive.filename
    assert_allclose(terrain_of(path, *site).horizon_at(*site).elevation, RAMP, atol=1.5)


def test_netcdf_in_feet_across_the_date_line(tmp_path):
    heights, west, north = in_degrees(site := (30, 180))
    offsets = (np.arange(200) + 0.5) / 1200
    feet = xr.DataArray(heights / 0.3048, {"lat": north - offsets, "lon": west + offsets}, name="elevation")
    feet.assign_attrs(units="ft").to_netcdf(tmp_path / "dem.nc")
    assert_allclose(terrain_of(tmp_path / "dem.nc", 30, -180).horizon_at(*site).elevation, RAMP, atol=0.05)


def test_a_small_void_is_closed_and_a_wide_one_on_land_is_not_covered(tmp_path):
    def holed(east, north):
        return np.where((np.hypot(east, north) < 100) | (east > 2000), -9999, 1500 + 0.1 * north)

    land = Landscape(tmp_path, holed, lat=25, lon=10, half=250, nodata=-9999)
    assert_allclose(land.horizon().elevation, degrees(0.1 * np.cos(AZIMUTH)), atol=0.01)
    assert land.terrain.covers(*land.place([0, 1900, 4000], [0, 0, 0])).tolist() == [True, True, False]
    assert land.terrain.shade_at(*land.place([1980], [0])).slope == pytest.approx(degrees(0.1), abs=0.01)
    with pytest.raises(AtlasError, match="wide void"):
        land.horizon(east=4000)


@pytest.mark.parametrize("sea", [lambda east: -9999, lambda east: 0.3 * east - 20], ids=["nodata", "bathymetry"])
@pytest.mark.parametrize("place", [(40, LON), (61.1, 6.6)], ids=["ocean", "fjord"])
def test_the_sea_is_level(tmp_path, sea, place):
    def coast(east, _):
        return np.where(east < 0, sea(east), np.minimum(east / 3, 1000))

    land = Landscape(tmp_path, coast, *place, nodata=-9999)
    for offshore in (600, 3000):
        assert land.horizon(-offshore).elevation[90] == pytest.approx(degrees(1000 / (3000 + offshore)), abs=0.1)
        assert land.terrain.shade_at(*land.place([-offshore], [0])).slope == 0


def test_the_shore_of_the_dead_sea_stays_below_sea_level(tmp_path):
    shore = Landscape(tmp_path, lambda east, _: np.where(east < -1500, 0, -400), lat=31.5, lon=35.45)
    assert shore.horizon().elevation[270] == pytest.approx(degrees(400 / 1530), abs=0.05)


def test_the_starter_stands_behind_the_file_but_makes_no_wall(tmp_path):
    (plain := tmp_path / "plain").mkdir()
    po = Landscape(plain, lambda east, _: 0 * east + 220, lat=45.0, lon=7.6, half=50)
    alps = po.horizon().elevation
    assert 1.5 < alps[250:320].max() < 5
    assert alps[80:100].max() < 1
    assert "ends 1.5 km from the site. Beyond it, only the starter's" in po.terrain.notes[0]
    assert_allclose(po.shade("cell").hidden_sky, po.shade("site").hidden_sky, atol=5e-4)

    made_up = Landscape(tmp_path, lambda east, _: 0 * east + 220, lat=46.5, lon=9.8, half=50)
    assert not made_up.horizon().elevation.any()
    assert "Nothing beyond it" in made_up.terrain.notes[0]


def test_a_wide_file_needs_no_note(tmp_path):
    assert not Landscape(tmp_path, hills, step=900, half=130).terrain.notes


def test_coarse_terrain_is_refused(tmp_path):
    with pytest.raises(AtlasError, match=r"cells of 2 km.*30 to 90 m.*\[inputs\].*--online"):
        Landscape(tmp_path, hills, step=2000)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32638"])
def test_a_site_outside_the_file(tmp_path, crs):
    place = (44, 20, 0.001) if crs == "EPSG:4326" else (400_000, 2_200_000, 90)
    write_geotiff(tmp_path / "dem.tif", np.ones((100, 100), np.float32), *place, crs)
    with pytest.raises(AtlasError, match=r"from latitude 19\.\d+ to .* swapped"):
        terrain_of(tmp_path / "dem.tif", 44.05, 19.85).horizon_at(44.05, 19.85)


@pytest.mark.parametrize("projected", [False, True])
def test_kept_and_pickled_terrain_gives_the_same_horizons(tmp_path, projected):
    rough = np.random.default_rng(0).uniform(1, 3000, (700, 700)).astype(np.float32)
    rough[300:305, 350:360] = np.nan
    place = (-141.7, 41.7, 0.005, "EPSG:4326") if not projected else (410_100, 4_600_050, 500, "EPSG:32607")
    write_geotiff(tmp_path / "dem.tif", rough, *place)
    terrain = terrain_of(tmp_path / "dem.tif", 40, LON)
    assert terrain.keep(tmp_path / "kept.tif")
    assert (tmp_path / "kept.tif").stat().st_size < 0.6 * rough.nbytes
    for other in (terrain_of(tmp_path / "kept.tif", 40, LON), pickle.loads(pickle.dumps(terrain))):
        assert_allclose(other.horizon_at(40, LON).elevation, terrain.horizon_at(40, LON).elevation, atol=1e-4)
    assert other.origin == terrain.origin


def test_too_much_terrain_is_not_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(terrain_module, "MOST_KEPT_CELLS", 300**2)
    assert not Landscape(tmp_path, hills).terrain.keep(tmp_path / "kept.tif")
    assert not (tmp_path / "kept.tif").exists()
