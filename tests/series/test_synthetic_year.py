import numpy as np
import pandas as pd
import pvlib
import pytest
from PySAM import Pvwattsv8

import atlas
from atlas import AtlasError
from benchmarks.hourly import synthetic_against_file
from benchmarks.typical_years import read_typical_year, typical_years
from tests.series.support import MIAMI, reports, saved
from tests.support import build, folder_of, monthly_field

LIGHT = ["ghi", "dni", "dhi"]
RIYADH = 24.71, 46.68


@pytest.fixture(scope="module")
def year(saudi):
    return saudi.series(*RIYADH)


def assert_fits(built, lat, lon, hours):
    middles = pd.DatetimeIndex(hours["time"] - pd.Timedelta("30min"))
    months = 0.024 * hours[LIGHT].groupby(middles.month).mean()
    np.testing.assert_allclose(months, built.lookup(lat, lon)[LIGHT][:12], rtol=0.005, atol=0.002)
    zenith = pvlib.solarposition.spa_python(middles, lat, lon)["apparent_zenith"].to_numpy()
    closure = hours["ghi"] - hours["dhi"] - hours["dni"] * np.cos(np.radians(zenith))
    assert closure[zenith < 82].abs().max() < 1 and hours["ghi"][zenith > 98].max() == 0
    assert len(hours) == 8760 and hours[LIGHT].min(axis=None) >= 0 and hours["dni"].max() < 1250
    assert (hours["ghi"] < 1420 * np.cos(np.radians(zenith)).clip(0) + 40).all()


def test_the_months_are_the_atlass(saudi, year):
    assert_fits(saudi, *RIYADH, year)
    assert 1000 < year["ghi"].max() < 1160
    assert set(year["source"]) == {"synthetic"} and year["time"][0].isoformat() == "1990-01-01T01:00:00+03:00"
    assert year.equals(saudi.series(*RIYADH)) and not year["ghi"].equals(saudi.series(*RIYADH, seed=1)["ghi"])


@pytest.mark.parametrize(
    ("grid", "lat", "lon"),
    [
        ("bounds = [15, 78, 16, 79]\nresolution = 0.5", 78.2, 15.6),
        ("bounds = [18, 69, 20, 70]\nresolution = 0.5", 69.65, 18.96),
        ("bounds = [179, -17, -179, -16]\nresolution = 0.5", -16.8, -179.9),
        ('bounds = [-70, -24, -68, -23]\ncrs = "EPSG:32719"\nresolution = 40000', -23.5, -69),
    ],
)
def test_anywhere_on_earth(tmp_path, grid, lat, lon):
    with build(tmp_path, grid) as built:
        assert_fits(built, lat, lon, built.series(lat, lon))


def test_the_atlass_daily_cycle_of_cloud_and_its_defaults_are_followed(tmp_path):
    field = monthly_field(lambda *_: 0.0, np.arange(20, 28), np.arange(42, 50))
    cloudy_afternoons = [field + (0.8 if 9 <= hour <= 15 else 0.1) for hour in range(0, 24, 3)]
    times = [pd.Timestamp(2019, month, 1, hour) for month in range(1, 13) for hour in range(0, 24, 3)]
    cloud = field.isel(month=0, drop=True).expand_dims(time=times).copy()
    cloud[:] = np.array([own[0] for own in cloudy_afternoons] * 12)
    cloud.to_netcdf(tmp_path / "cloud.nc")
    rest = (
        '[inputs]\ncloud_cover = "cloud.nc"\ntemperature = { value = 20, unit = "degC" }\n[layers]\nwind = '
        "5\ntemperature_swing = 16"
    )
    with build(tmp_path, rest=rest) as built:
        hours = built.series(24, 45)
    by_hour = hours.groupby(hours["time"].dt.hour).mean(numeric_only=True)
    assert by_hour["dni"][10] > 1.5 * by_hour["dni"][15]
    assert set(hours["wind_speed"]) == {5} and by_hour["temperature"].idxmax() in (15, 16)
    assert [by_hour["temperature"].mean(), np.ptp(by_hour["temperature"])] == pytest.approx([20, 16], abs=0.3)


def assert_like(typical):
    table = synthetic_against_file(typical, range(2))
    assert table[["fixed", "tracker"]].abs().max(axis=None) < 3, typical.name
    assert table["ks"].mean() < 0.2 and table["runs"].mean() > 0.1, typical.name


def test_a_year_like_miamis():
    assert_like(read_typical_year(MIAMI))


def test_years_like_the_other_typical_ones(reference_data):
    for typical in typical_years(reference_data)[:6]:
        assert_like(typical)


def test_pvlib_reads_the_epw_and_sam_runs_both_files(saudi, year, tmp_path, run):
    for name, flags in (("y.epw", []), ("y.sam.csv", []), ("z.csv", ["--format", "sam"]), ("y.csv", [])):
        assert (
            run("series", folder_of(saudi), "--lat", RIYADH[0], "--lon", RIYADH[1], "-o", tmp_path / name, *flags)[0]
            == 0
        )
        assert "synthetic" in (tmp_path / name).read_text()[:400].lower()
    assert (tmp_path / "z.csv").read_text() == (tmp_path / "y.sam.csv").read_text()
    assert pd.read_csv(tmp_path / "y.csv")[LIGHT].equals(year[LIGHT])

    epw, site = pvlib.iotools.read_epw(tmp_path / "y.epw")
    assert (site["latitude"], site["longitude"], site["TZ"]) == (*RIYADH, 3)
    assert list(epw.index + pd.Timedelta("1h")) == year["time"].tolist()
    np.testing.assert_allclose(
        epw[[*LIGHT, "temp_air", "wind_speed"]], year[[*LIGHT, "temperature", "wind_speed"]], atol=0.56
    )
    assert set(epw["temp_dew"]) == {99.9} and set(epw["atmospheric_pressure"]) == {999999}

    yields = []
    for name in ("y.sam.csv", "y.epw"):
        system = Pvwattsv8.default("PVWattsNone")
        system.SolarResource.solar_resource_file = str(tmp_path / name)
        system.SystemDesign.assign({"system_capacity": 1, "tilt": 0, "array_type": 0})
        system.execute()
        assert sum(system.Outputs.poa) == pytest.approx(year["ghi"].sum(), rel=0.02)
        yields.append(system.Outputs.ac_annual)
    assert yields[0] == pytest.approx(yields[1], rel=0.01) and 1500 < yields[0] < 1900

    for name in ("y.epw", "y.sam.csv", "y.csv"):
        assert set(atlas.read_stations(tmp_path / name)["method"]) == {"synthetic"}


def test_temperature_and_wind_from_a_file(saudi, year, tmp_path, caplog):
    weather = reports(days=200, start="2020-01-01")[["time"]].assign(temperature=lambda own: own["time"].dt.hour + 0.5)
    weather["time"] = weather["time"].dt.tz_convert("UTC")
    hours = saudi.series(*RIYADH, weather=saved(tmp_path / "w.csv", weather.assign(**{"Wind speed (km/h)": 18})))
    assert hours["ghi"].equals(year["ghi"])
    first = hours[: 180 * 24]
    assert (first["temperature"] == first["time"].dt.hour + 0.5).all() and set(first["wind_speed"]) == {5}
    assert set(first["temperature_source"]) == {"weather file"} and hours["temperature_source"].iloc[-20] == "default"
    assert "they get the default" in caplog.text


def test_another_time_zone(saudi):
    hours = saudi.series(*RIYADH, timezone="Asia/Tehran")
    assert hours["time"][0].isoformat() == "1990-01-01T01:00:00+03:30"
    assert_fits(saudi, *RIYADH, hours)


def test_a_title_stays_one_field(provinces, tmp_path):
    provinces.series(25, 45, tmp_path / "y.epw")
    assert len(pvlib.iotools.read_epw(tmp_path / "y.epw")[0]) == 8760


@pytest.mark.parametrize(
    ("place", "name", "options", "message"),
    [
        ((46.68, 24.71), "y.csv", {}, "swapped"),
        (RIYADH, "y.txt", {}, "end the name in"),
        (RIYADH, "y.csv", {"format": "epw"}, "end the name in"),
        (RIYADH, "y.csv", {"seed": -1}, "seed"),
        (RIYADH, "y.csv", {"timezone": "Mars"}, "not known"),
    ],
)
def test_mistakes_leave_an_earlier_file_whole(saudi, tmp_path, place, name, options, message):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(AtlasError, match=message):
        saudi.series(*place, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
