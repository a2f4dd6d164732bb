import json
import re
import shutil
import sys
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from atlas.errors import AtlasError
from atlas.provenance import checksum
from atlas.sources.download.cache import cache_folder
from tests.sources.download.dem_server import dem_server, height, tile_name
from tests.sources.download.power_server import ANGSTROM_EXPONENT, PARAMETERS, power_server, value
from tests.sources.download.support import cut_short, files_in, pauses  # noqa: F401
from tests.support import build, folder_of, monthly_field

GRID = "bounds = [44, 23, 46, 25]\nresolution = 0.25"
LAND = [*product(range(43, 48), range(22, 26)), (179, -17), (-180, -17), (15, 79), (15, 80)]
ALL_CODES = PARAMETERS.keys() - {"CLOUD_AMT"}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLAR_ATLAS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def services():
    with power_server() as power, dem_server(LAND) as dem:
        yield SimpleNamespace(power=power, dem=dem)


def built(folder, rest="", grid=GRID, **options):
    """What an online build records."""
    with build(folder, grid, rest, online=True, **options) as atlas:
        attributes = atlas.data.attrs
        recorded = {name: json.loads(attributes[name]) for name in ("recipe", "inputs", "notes")}
        return SimpleNamespace(**recorded, data=atlas.data.load(), folder=folder_of(atlas))


def stored(atlas, name):
    return xr.load_dataset(atlas.folder / f"store/inputs/{name}.nc")[name]


def codes(server):
    return {query["parameters"] for query in server.requests}


def test_one_command_fetches_everything_and_says_so(services, tmp_path, run):
    (tmp_path / "r.toml").write_text(f"[grid]\n{GRID}")
    status, _, err = run("build", tmp_path / "r.toml", "--online", "--no-pdf", "-o", tmp_path / "atlas")
    assert status == 0 and re.search(r"Fetching about \d+ MB", err) and "Warning" not in err
    assert codes(services.power) == ALL_CODES

    atlas = built(tmp_path)
    assert atlas.recipe["inputs"]["online"] and atlas.recipe["reference"] == {"use": "blend"}
    assert len(atlas.inputs) == 10 and atlas.inputs["aod"]["years"] == [2001, 2020]
    for name, origin in atlas.inputs.items():
        service = "Copernicus DEM GLO-90" if name == "elevation" else "NASA POWER v2.10.1"
        assert re.fullmatch(rf"{service}, fetched \d{{4}}-\d\d-\d\d", origin["source"])
    for text in (str(atlas.data.attrs), " ".join((atlas.folder / "about.txt").read_text("utf-8").split())):
        assert "Langley" in text and "Airbus" in text and "fetched" in text and str(tmp_path) not in text

    terrain = stored(atlas, "elevation")
    assert terrain.shape == (8, 8) and abs(terrain - height(terrain.lon, terrain.lat)).max() < 8
    assert stored(atlas, "angstrom_exponent").mean() == pytest.approx(ANGSTROM_EXPONENT, abs=0.03)
    ghi = stored(atlas, "reference_ghi").sel(month=7, lat=24.5, lon=45.5)
    assert ghi == pytest.approx(value("ALLSKY_SFC_SW_DWN", 45.5, 24.5, 7))


def test_a_second_build_needs_no_service_and_mends_damage(tmp_path, cache):
    with power_server() as power, dem_server(LAND):
        power.rejected.add("AOD_84")
        first = built(tmp_path)
        cut_short(next(cache.rglob("PW/*.json")))
        power.requests.clear()
        built(tmp_path)
        assert codes(power) == {"PW"}
    with pytest.MonkeyPatch.context() as patch:
        for name in ("SOLAR_ATLAS_POWER_URL", "SOLAR_ATLAS_DEM_URL"):
            patch.setenv(name, power.url)  # where nothing listens any more
        second = built(tmp_path)
        built(tmp_path, grid="bounds = [44.2, 23.2, 45.4, 24]\nresolution = 0.2")
    xr.testing.assert_equal(first.data, second.data)
    assert (first.inputs, first.notes) == (second.inputs, second.notes)


@pytest.mark.parametrize(
    ("rest", "spared", "use"),
    [
        ("[inputs]\naod = 0.2\nopaque_cloud = 0.3\nelevation = 5", {"AOD_55", "AOD_84", "CLOUD_AMT_DAY"}, "blend"),
        ("[inputs]\nangstrom_exponent = 0.4\n[reference]\nuse = 'first_guess'", {"AOD_84"}, "first_guess"),
        ("[reference]\nghi = 'own.nc'\nuse = 'compare'", {"ALLSKY_SFC_SW_DWN"}, "compare"),
        ("[stations]\nfiles = 's.csv'\n[merge]\nfirst_guess = 'none'", set(), "compare"),
    ],
)
def test_what_the_recipe_gives_wins(services, tmp_path, rest, spared, use):
    own = monthly_field(lambda *_: 6.0, range(20, 30), range(40, 50), "ghi", "kWh/m2/day")
    own.to_netcdf(tmp_path / "own.nc")
    write_station(tmp_path, 24, 45)
    atlas = built(tmp_path, rest)
    assert codes(services.power) == ALL_CODES - spared and atlas.recipe["reference"]["use"] == use
    assert bool(services.dem.requests) == ("elevation" not in rest)


def write_station(folder, lat, lon):
    table = pd.DataFrame({"station": "Airport", "lat": lat, "lon": lon, "month": [3, 4, 5], "ghi": [5.9, 6.5, 7]})
    table.to_csv(folder / "s.csv", index=False)
    return folder / "s.csv"


def test_a_station_outside_the_region_is_covered(services, tmp_path):
    with build(tmp_path, GRID, online=True, stations=write_station(tmp_path, 24.5, 47.5)) as atlas:
        assert atlas.validation["model"].notna().sum() == 3
    assert any(tile_name(47, 24) in path for path in services.dem.requests)


@pytest.mark.parametrize(("years", "first", "last"), [("years = [2019, 2020]", 2019, 2020), ("", 2005, 2024)])
def test_single_years(services, tmp_path, years, first, last):
    services.power.rejected.update(ALL_CODES - {"AOD_55", "ALLSKY_SFC_SW_DWN"})  # for speed
    atlas = built(tmp_path, f"[inputs]\nby_year = true\n{years}")
    assert atlas.inputs["reference_ghi"]["years"] == [first, last] and atlas.data.ghi_variability.mean() > 0


@pytest.mark.parametrize(
    ("grid", "rest"),
    [
        ("bounds = [179.2, -17, -179.2, -16]", ""),
        ("bounds = [15, 79, 16, 81]", ""),
        ("bounds = [15, 79, 16, 81]", "[inputs]\nyears = [2019, 2020]\nby_year = true"),
        ("bounds = [15, -90, 16, -88]", ""),
    ],
)
def test_across_180_and_in_polar_night(services, tmp_path, grid, rest):
    atlas = built(tmp_path, rest, f"{grid}\nresolution = 0.2")
    assert np.isfinite(atlas.data.ghi).all() and stored(atlas, "reference_ghi").notnull().all()
    assert "solar-atlas-" not in str(atlas.notes) and str(tmp_path) not in str(atlas.notes)
    is_sea = "-90" in grid
    assert (stored(atlas, "elevation") == 0).all() == is_sea == ("taken as sea" in str(atlas.notes))


def test_a_projected_atlas_gets_overviews(services, tmp_path):
    atlas = built(tmp_path, grid="bounds = [44.2, 23.2, 44.8, 23.8]\nresolution = 10000\ncrs = 32638")
    assert np.isfinite(atlas.data.ghi).any() and 0 < services.dem.sent < 20_000


@pytest.mark.parametrize("how", ["rejected", "omitted"])
def test_optional_parameters_may_be_refused(services, tmp_path, how):
    getattr(services.power, how).update({"CLOUD_AMT_DAY", "AOD_84", "TO3", "ALLSKY_SFC_SW_DNI"})
    atlas = built(tmp_path)
    assert atlas.inputs["cloud_cover"]["variable"] == "CLOUD_AMT" and atlas.inputs["ozone"]["starter"]
    assert "reference_dni" not in atlas.inputs and sum("did not give" in note for note in atlas.notes) == 4


def test_the_refusal_of_a_required_parameter_stops_the_build_and_is_not_remembered(services, tmp_path, cache):
    services.power.rejected.add("AOD_55")
    with pytest.raises(AtlasError, match="refused the request for AOD_55"):
        built(tmp_path)
    assert not list(cache.rglob("*.absent"))


def test_the_period_is_read_from_the_replies(services, tmp_path):
    services.power.faults.append(lambda reply: reply["header"].update(range="(January 2001 - December 2025)"))
    atlas = built(tmp_path)
    assert atlas.inputs["aod"]["years"] == [2001, 2025] and "different periods" in str(atlas.notes)


@pytest.mark.parametrize(("variable", "service"), [("POWER", "NASA POWER"), ("DEM", "Copernicus DEM GLO-90")])
def test_an_unreachable_service_stops_the_build_at_once(services, tmp_path, run, pauses, variable, service):  # noqa: F811
    build(tmp_path, GRID, online=False).close()
    before = {path: checksum(path) for path in files_in(tmp_path / "atlas")}
    with power_server() as gone:
        pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(f"SOLAR_ATLAS_{variable}_URL", gone.url)
        status, _, err = run("build", tmp_path / "recipe.toml", "--online", "-o", tmp_path / "atlas")
    assert status == 1 and f"Error: {service} cannot be reached" in err and pauses == [2]
    assert {path: checksum(path) for path in files_in(tmp_path / "atlas")} == before


def test_a_proxy_is_not_asked_for_loopback(services, tmp_path):
    with power_server() as proxy, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOLAR_ATLAS_POWER_URL", services.power.url)
        patch.setenv("http_proxy", proxy.url)
        patch.setenv("no_proxy", "example.invalid")
        built(tmp_path)
    assert services.power.requests and not proxy.requests


def test_a_small_disk_is_refused_before_the_download(services, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e6))
    with pytest.raises(AtlasError, match=r"need about \d+ MB .* 1 MB is free.*SOLAR_ATLAS_CACHE"):
        built(tmp_path)
    assert (services.power.requests, services.dem.requests) == ([], ["/tileList.txt"])


def test_mistakes_are_explained(services, tmp_path, cache):
    with pytest.raises(AtlasError, match=r"from 2001 .* Choose years under \[inputs\]"):
        built(tmp_path, "[inputs]\nyears = [1991, 2020]")
    with pytest.raises(AtlasError, match="give ghi, dni or dhi, or set online"):
        build(tmp_path, GRID, "[reference]\nuse = 'blend'")
    cache.touch()
    with pytest.raises(AtlasError, match=r"cannot be kept in .*SOLAR_ATLAS_CACHE"):
        built(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG is Linux's convention")
def test_the_cache_follows_xdg(tmp_path, monkeypatch):
    monkeypatch.delenv("SOLAR_ATLAS_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "solar-atlas"
