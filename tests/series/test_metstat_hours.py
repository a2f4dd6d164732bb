import gzip

import numpy as np
import pandas as pd
import pvlib
import pytest

import atlas
from atlas import AtlasError
from atlas.series.intervals import filled, resampled
from benchmarks.hourly import MEASURED, MODELLED, at_golden, bias_and_rmse, distance, flagged, modelled
from benchmarks.typical_years import read_typical_year, typical_years
from tests.series.support import MIAMI, SITE, reports, saved, true_light
from tests.support import SAUDI_STATIONS, build, folder_of

LIGHT = ["ghi", "dni", "dhi"]


def run_on(folder, table, **options):
    return atlas.metstat(saved(folder / "w.csv", table), **SITE, elevation=650, **options)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run_on(tmp_path_factory.mktemp("plain"), reports())


def test_it_gives_nrels_hours_and_with_statistics_the_measured_spread(reference_data):
    for year in typical_years(reference_data)[:6]:
        off, on = modelled(year), modelled(year, statistics=True)
        for name in ("ghi", "dni"):
            assert abs(bias_and_rmse(*flagged(year, off, name, MODELLED))[0]) < 5, year.name
        assert distance(*flagged(year, on, "dni", MEASURED)) < distance(*flagged(year, off, "dni", MEASURED))


def test_at_golden(reference_data):
    ours, measured = at_golden(reference_data)
    assert len(ours) > 700
    assert (np.abs(bias_and_rmse(ours["ghi"], measured["ghi"])) < [6, 30]).all()


def test_statistics_are_seeded_and_keep_the_months():
    year = read_typical_year(MIAMI)
    off, on = modelled(year), modelled(year, statistics=True)
    assert abs(bias_and_rmse(*flagged(year, off, "ghi", MODELLED))[0]) < 2
    months = [own[LIGHT].groupby(own.index.month).mean() for own in (off, on)]
    np.testing.assert_allclose(*months, rtol=0.002)
    assert on["dni"].std() > 1.05 * off["dni"].std() and on["dni"].max() < 1100
    assert on["ghi"].equals(modelled(year, statistics=True)["ghi"])
    assert not np.array_equal(on["ghi"], atlas.metstat(MIAMI, albedo=0.2, statistics=True, seed=1)["ghi"])


def test_every_value_names_its_source(plain):
    sources = plain.iloc[12].filter(like="source").to_dict()
    assert sources == {
        "source": "metstat",
        **{f"{name}_source": "observed" for name in ("total_cloud", "ceiling", "temperature", "dew_point", "pressure")},
        "opaque_cloud_source": "total cloud",
        "precipitable_water_source": "dew point",
        "aod_source": "starter",
        "albedo_source": "starter",
        "ozone_source": "formula",
    }
    assert plain["time"].tolist() == reports()["time"].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        lambda own: {"Cloud cover (%)": own["total_cloud (oktas)"] * 12.5},
        lambda own: {"tcc": own["total_cloud (oktas)"] / 8},
        lambda own: {"TotCld (tenths)": own["total_cloud (oktas)"] * 1.25},
        lambda own: {"Sky cover [okta]": own["total_cloud (oktas)"].replace(8, 9)},
    ],
)
def test_cloud_in_any_unit_and_other_units_too(tmp_path, plain, columns):
    given = reports()
    others = {"Ceiling (ft)": 2953, "Dew Point Temperature (°F)": 39.2, "Station pressure": 93500}
    ours = run_on(tmp_path, pd.DataFrame({"time": given["time"], **columns(given), **others}))
    np.testing.assert_allclose(ours[LIGHT], plain[LIGHT], atol=0.11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda own: own.rename(columns={"total_cloud (oktas)": "cloud"}), "oktas or tenths"),
        (lambda own: own.assign(time=own["time"].dt.tz_localize(None)), "--timezone"),
        (lambda own: own.drop(columns="total_cloud (oktas)"), "no reports of cloud"),
        (lambda own: own.assign(dew_point=41.0 + own.index % 9), "unit must be another"),
        (lambda own: own[::24], "every 1 to 6 hours"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, change, message):
    with pytest.raises(AtlasError, match=message):
        run_on(tmp_path, change(reports()))


def test_pressure_at_sea_level_is_brought_up(tmp_path, caplog):
    ours = run_on(tmp_path, reports().assign(pressure=1013.25))
    assert ours["pressure"].iloc[0] == pytest.approx(pvlib.atmosphere.alt2pres(650) / 100, abs=0.1)
    assert "reduced to sea level" in caplog.text


def test_gaps_of_eight_hours_are_filled_and_longer_ones_are_not(tmp_path, caplog):
    ours = run_on(tmp_path, reports().drop([*range(32, 40), *range(56, 65)]))
    assert set(ours["source"][32:40]) == {"metstat on filled cloud"} and ours["ghi"][32:40].min() > 0
    assert set(ours["source"][56:65]) == {"missing"} and ours["ghi"].isna().sum() == 9
    assert "9 of" in caplog.text


def test_reports_every_three_hours_give_the_same_means(tmp_path):
    every = reports(days=60)
    hourly, sparse = run_on(tmp_path, every), run_on(tmp_path, every[2::3])
    np.testing.assert_allclose(sparse[LIGHT].sum(), hourly[LIGHT].sum(), rtol=0.03)


def test_layers_and_a_stated_aerosol(tmp_path):
    table = pd.DataFrame(
        {"time": reports()["time"], "cloud_cover_low (%)": 20, "cloud_cover_high (%)": 70, "cloud_cover (%)": 70}
    )
    hour = run_on(tmp_path, table, aod=(0.3, 0.1, 60), albedo=0.35).iloc[12]
    assert hour[["opaque_cloud", "aod", "albedo"]].tolist() == [2 + 5 * 0.4, 0.4, 0.35]
    assert hour[["opaque_cloud_source", "aod_source"]].tolist() == ["layers", "stated"]


def test_an_atlas_lends_its_aerosol(tmp_path):
    with build(tmp_path, rest="[inputs]\naod = { value = 0.5, wavelength = 700, calibrate = false }") as built:
        hours = atlas.metstat(saved(tmp_path / "w.csv", reports()), atlas=folder_of(built), **SITE)
        assert set(hours["aod"]) == {0.5} and set(hours["aod_source"]) == {"atlas"}
        with pytest.raises(AtlasError, match="outside the atlas"):
            atlas.metstat(tmp_path / "w.csv", atlas=folder_of(built), lat=10, lon=10)


# Time, kind of report, ceiling and CAVOK, and the groups beyond the mandatory ones.
ISD = [
    ("0600", "FM-12", "22000,1,9,N", {"GF1": "08,99,1,02,1,01,1,00800,1,00,1,07,1", "MA1": "99999,9,09400,1"}),
    (
        "0650",
        "FM-15",
        "00900,1,9,N",
        {"GA1": "02,1,+00600,1,99,9", "GA2": "07,1,+00900,1,99,9", "MA1": "10132,1,99999,9"},
    ),
    ("0720", "FM-16", "00100,1,9,N", {"GA1": "08,1,+00100,1,99,9"}),
    ("0800", "FM-15", "22000,1,9,Y", {}),
    ("0900", "FM-15", "22000,1,9,N", {"GA1": "08,3,+00300,1,99,9"}),
    ("1000", "FM-15", "22000,1,9,N", {"GA1": "04,1,+07000,1,99,9"}),
    ("2359", "SOD  ", "99999,9,9,9", {"GA1": "08,1,+00100,1,99,9"}),
]


def isd_records():
    lines = []
    for time, kind, ceiling, groups in ISD:
        more = "".join(name + text for name, text in groups.items())
        lines.append(
            f"010040437099999{20190301}{time}4+24900+046400{kind}+0650OERK V020 "
            f"0901N00301{ceiling}009900199+02101+00401999999ADD{more}"
            "REMMET GA1081+001001999".replace(",", "").replace("V020 ", "V020")
        )
    return "\n".join(lines)


def isd_table():
    rows = [
        {"STATION": "40437099999", "DATE": f"2019-03-01T{time[:2]}:{time[2:]}:00", "LATITUDE": 24.9, "LONGITUDE": 46.4}
        | {"ELEVATION": 650, "NAME": "AN AIRPORT, SA", "REPORT_TYPE": kind, "WND": "090,1,N,0030,1", "CIG": ceiling}
        | {"TMP": "+0210,1", "DEW": "+0040,1", "SLP": "99999,9", **groups}
        for time, kind, ceiling, groups in ISD
    ]
    return pd.DataFrame(rows).to_csv(index=False)


@pytest.mark.parametrize(
    "content",
    [
        isd_records().encode(),
        gzip.compress(isd_records().encode()),
        isd_table().encode(),
        b"A title\n" + isd_table().replace("STATION,DATE", "Station,Date").encode(),
    ],
    ids=["records", "gzip", "table", "edited table"],
)
def test_noaa_isd(tmp_path, content, caplog):
    (tmp_path / "isd").write_bytes(content)
    hours = atlas.metstat(tmp_path / "isd")
    assert hours["time"].dt.hour.tolist() == [6, 7, 8, 9, 10]
    assert hours["total_cloud"].tolist() == [10, 7.5, 0, 2.2, 4.5]
    assert hours["opaque_cloud"].tolist() == [2.5 + 7.5 * 0.4, 7.5, 0, 0.9, 1.8]
    assert hours["total_cloud_source"][3] == "filled" and "CAVOK" in caplog.text
    assert hours["ceiling"][:2].tolist() == [np.inf, 900]
    assert hours["pressure"][:2].tolist() == pytest.approx([940, 937.5], abs=0.1)
    assert hours.iloc[0][["temperature", "dew_point", "wind_speed", "lat", "lon", "elevation"]].tolist() == [
        21,
        4,
        3,
        24.9,
        46.4,
        650,
    ]


def test_a_cut_isd_file_is_refused(tmp_path):
    (tmp_path / "isd").write_text(isd_records() + "\n0100404370999992019")
    with pytest.raises(AtlasError, match="line 8 is no ISD record"):
        atlas.metstat(tmp_path / "isd")


def test_an_epw_goes_out_and_comes_in(tmp_path, run):
    assert run("metstat", MIAMI, "-o", tmp_path / "m.epw")[0] == 0
    ours, theirs = pvlib.iotools.read_epw(tmp_path / "m.epw")[0], read_typical_year(MIAMI).hours
    assert ours["opaque_sky_cover"].tolist() == theirs["OpqCld"].tolist()
    assert ours["temp_air"].to_numpy() == pytest.approx(theirs["DryBulb"] / 10)
    again = atlas.metstat(tmp_path / "m.epw")
    assert again["opaque_cloud"].tolist() == theirs["OpqCld"].tolist()
    assert np.corrcoef(again["ghi"], ours["ghi"])[0, 1] > 0.98


def test_a_simulation_needs_one_whole_year(tmp_path):
    with pytest.raises(AtlasError, match="needs a whole year"):
        run_on(tmp_path, reports(), output=tmp_path / "m.epw")
    long = reports(days=740, start="2019-01-01")[2::3].drop(range(2402, 2600, 3))
    with pytest.raises(AtlasError, match="from 2019 to 2021 with --year"):
        run_on(tmp_path, long, output=tmp_path / "m.sam.csv")
    assert not list(tmp_path.glob("*m.*"))
    hours = run_on(tmp_path, long, output=tmp_path / "m.sam.csv", year=2019)
    year = pd.read_csv(tmp_path / "m.sam.csv", skiprows=2)
    assert len(year) == 8760 and year.notna().all(axis=None) and set(year["Year"]) == {2019}
    assert year["GHI"][2:2000].tolist() == hours["ghi"][:1998].tolist() and year["GHI"][2410:2590].max() > 400


def test_the_input_is_not_overwritten(tmp_path):
    with pytest.raises(AtlasError, match="one of the files that are read"):
        run_on(tmp_path, reports(), output=tmp_path / "w.csv")


def test_a_weather_station_joins_an_atlas_with_a_larger_error(tmp_path):
    file = saved(tmp_path / "airport.csv", reports(days=60).assign(lat=24, lon=45))
    hours = atlas.metstat(file, tmp_path / "hours.csv")
    means = atlas.read_stations(file)
    assert set(means["method"]) == {"metstat"}
    assert means["ghi"][0] == pytest.approx(0.024 * hours["ghi"][: 31 * 24].mean(), rel=0.003)
    pd.testing.assert_frame_equal(
        atlas.read_stations(tmp_path / "hours.csv").drop(columns="elevation"),
        means.drop(columns="elevation"),
        rtol=1e-3,
    )
    as_measured = atlas.read_stations(saved(tmp_path / "m.csv", hours[["time", *LIGHT, "lat", "lon"]]), qc=False)
    assert (means["dni_uncertainty"] > 1.4 * as_measured["dni_uncertainty"]).all()

    with (
        build(tmp_path / "with", stations=[file, SAUDI_STATIONS]) as joined,
        build(tmp_path / "without", stations=SAUDI_STATIONS) as alone,
    ):
        assert "airport" in set(joined.stations["station"]) - set(joined.validation["station"])
        before, after = (own.lookup(24, 45)["ghi"][2] for own in (alone, joined))
        assert abs(after - means["ghi"][0]) < abs(before - means["ghi"][0]) - 0.02


def test_between_sets_of_times():
    values = np.array([1, np.nan, 3, 5, 7, 9.0])
    assert filled(np.array([0, 1, 4, 5, 6, 7]), values)[1] == 1.5
    means = resampled(np.arange(6) + 0.5, 1, values, np.array([1, 3, 4.25, 6]), 2)
    np.testing.assert_allclose(means, [np.nan, 4, (0.75 * 5 + 7 + 0.25 * 9) / 2, np.nan])


def test_the_summary_counts_whole_days_and_a_wrong_longitude_is_doubted(tmp_path, run):
    file = saved(tmp_path / "w.csv", reports()[11::12])
    _, out, err = run("metstat", file, "--lat", 24.9, "--lon", -46.4, "-o", tmp_path / "m.csv")
    assert out.splitlines()[4].split()[-4:] == ["0", "-", "-", "-"] and "does not fit the longitude" in err


def test_a_year_may_start_in_any_month(tmp_path, caplog):
    hours = run_on(tmp_path, reports(365, "2018-06-16"), output=tmp_path / "m.sam.csv")
    assert pd.read_csv(tmp_path / "m.sam.csv", skiprows=2)["GHI"].sum() == pytest.approx(hours["ghi"].sum())
    assert "no values" not in caplog.text


def test_a_remark_or_a_satellites_column_leaves_a_station_measured(tmp_path):
    light = true_light(days=20).assign(**SITE, source="mast", ALLSKY_SFC_SW_DWN=1.0)
    light.iloc[5, -2] = "Satellite gap fill"
    assert set(atlas.read_stations(saved(tmp_path / "a.csv", light))["method"]) == {"measured"}
