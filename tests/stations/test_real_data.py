"""Networks' own files. These tests need SOLAR_ATLAS_TEST_DATA, but for the ones that pvlib installs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from pvanalytics.quality import irradiance as pvanalytics

import atlas
from atlas.recipe import load_stations
from atlas.stations.checks import limits
from atlas.stations.files import collect
from atlas.stations.means import fit_angstrom
from atlas.stations.network import read_network
from tests.support import write_table

SONDA = {
    "lat": -22.6896,
    "lon": -45.0062,
    "columns": {"year": 2, "day_of_year": 3, "minute": 4, "ghi": 5, "dni": 6, "dhi": 7},
}
DTU = {"lat": 55.7906, "lon": 12.5251}
PVLIB_DATA = Path(pvlib.__file__).parent / "data"


def settings(path, **options):
    return load_stations(None, {"files": [path], **options})


def test_kacare_faults_are_caught_and_the_rest_is_kept(reference_data, caplog):
    found = atlas.check_stations(reference_data / "stations/kacare")
    assert caplog.text.count("has no rows") == 11 and "Qassim University-Monthly Data.csv is a web page" in caplog.text
    faults = {
        *(("Dammam", month) for month in ("2019-01", "2019-02")),
        *(("Farasan", month) for month in ("2020-04", "2020-05")),
        *(("Abha", month) for month in ("2018-06", "2018-07", "2018-08")),
        ("Makkah", "2020-01"),
    }
    left_out = {
        c: set(zip(own.station.str.split(" - ").str[0], own.period, strict=True))
        for c, own in found.groupby("component")
    }
    assert faults <= left_out["dni"] and not faults & left_out.get("ghi", set())
    everything = set().union(*left_out.values())
    assert not everything & {("Jazan", "2018-07"), ("Al Farshah", "2018-07")}
    assert len(everything - faults) < 0.03 * 1475


def test_brazil_is_better_for_quality_control(reference_data, tmp_path):
    path = reference_data / "stations/brazil_inmet_daily_2017.csv"
    runs = []
    for qc in (True, False):
        with atlas.build(
            country="BRA", resolution=2, stations=path, station_options={"qc": qc}, output=tmp_path, pdf=False
        ) as built:
            runs.append(built.validation.set_index(["station", "month"]))
    days = pd.read_csv(path, dtype={"station": str}).station.value_counts()
    assert days.index[days >= 300].isin(runs[0].index.get_level_values("station")).mean() >= 0.8
    with_qc, without = (((run.cross_validated - runs[0].measured) ** 2).mean() for run in runs)
    assert with_qc < without


def test_geba_builds_as_it_is(reference_data, tmp_path):
    path = reference_data / "stations/geba_north_america.csv"
    with atlas.build(country="CAN", resolution=3, stations=path, output=tmp_path, pdf=False) as built:
        model, merged = built.scores.rmse_percent[:2]
        assert merged < model < 15 and len(built.stations) > 60


def test_sonda_tracker_failures(reference_data):
    found = atlas.check_stations(reference_data / "series/sonda/CPA1701ED.csv", **SONDA)
    assert (
        {"2017-01-01", "2017-01-04"}
        <= set(found.query("test == 'tracker'").period)
        <= {f"2017-01-0{day}" for day in range(1, 5)}
    )


def test_bsrn_flags_agree_with_pvanalytics(reference_data):
    seen = []
    read_network(
        collect(settings(reference_data / "formats/measured/bsrn-pay0616.dat.gz")),
        lambda series, _: seen.append(series),
    )
    (series,) = seen
    data = series.values.set_axis(pd.to_datetime(series.middles, unit="s", utc=True))
    zenith = pvlib.solarposition.spa_python(data.index, 46.815, 6.944).zenith
    normal = pvlib.irradiance.get_extra_radiation(data.index, 1367)

    def assert_agree(ours, their_passes, values):
        theirs = (~their_passes & values.notna()).to_numpy()
        assert np.count_nonzero(ours != theirs) <= 0.01 * theirs.sum()

    for test, kind in (("bsrn_physical", "physical"), ("bsrn_rare", "extreme")):
        passes = pvanalytics.check_irradiance_limits_qcrad(zenith, normal, data.ghi, data.dhi, data.dni, limits=kind)
        for name, passed in zip(("ghi", "dhi", "dni"), passes, strict=True):
            assert_agree(series.failures[test, name], passed, data[name])
    closes, not_too_diffuse = pvanalytics.check_irradiance_consistency_qcrad(
        zenith, data.ghi, data.dhi, data.dni, outside_domain=True
    )
    ghi, dni, dhi = (series.column(name) for name in ("ghi", "dni", "dhi"))
    assert (~closes).sum() > 300
    assert_agree(limits.closure_error(ghi, dni * series.sun.cos_zenith + dhi, series.sun.zenith) != 0, closes, data.ghi)
    assert_agree(
        limits.too_diffuse(ghi, dhi, series.sun.zenith) | (dhi <= 0) & (ghi >= 50), not_too_diffuse, data.ghi + data.dhi
    )


def test_gaps_in_the_dtu_month(reference_data, tmp_path):
    table = pd.read_csv(reference_data / "series/dtu/dtu_2017_06.csv", usecols=range(4))
    time = pd.to_datetime(table["Time(utc)"]).dt

    def mean_ghi(deleted):
        return atlas.read_stations(write_table(tmp_path / "s.csv", table[~deleted]), **DTU).ghi.item()

    whole = mean_ghi(table.GHI.isna())
    assert whole == pytest.approx(table.GHI.clip(lower=0).mean() * 0.024, rel=0.005)
    gaps = [(table.GHI > 0) & (np.random.default_rng(0).random(len(table)) < 0.2)]
    gaps += [time.day.between(first, first + 6) & time.hour.isin([10, 11]) for first in (1, 7, 13, 19, 24)]
    assert [mean_ghi(gap) for gap in gaps] == pytest.approx([whole] * 6, rel=0.02)


@pytest.mark.parametrize(
    ("name", "place", "first_time", "ghi"),
    [
        ("surfrad-slv16001.dat", (37.7, -105.92), "2016-01-01 00:00", -1.8),
        ("abq19056.dat", (35.03796, -106.62211), "2019-02-25 00:00", 104.5),
        ("msn19056.dat", (43.0725, -89.41133), "2019-02-25 00:00", -2.3),
        ("SRML-day-EUPO1801.txt", None, "2018-01-01 08:00", 0),
        ("midc_20181014.txt", None, "2018-10-14 07:00", -7.69272),
        ("midc_raw_20181018.txt", None, "2018-10-18 07:00", -2.58984),
        ("midc_raw_short_header_20191115.txt", None, "2019-11-15 06:00", -1.04992),
        ("midc_bms_ghi_20220120.csv", None, "2022-01-20 07:00", -1.38119),
    ],
)
def test_formats_are_known_by_content(reference_data, tmp_path, name, place, first_time, ghi):
    (tmp_path / "data").write_bytes((reference_data / "formats/measured" / name).read_bytes())
    found = collect(settings(tmp_path / "data", **({} if place else {"lat": 40, "lon": -105})))
    (delivery,) = found.deliveries
    assert delivery.step == 60 and delivery.in_utc and tuple(found.places.iloc[0, :2]) == (place or (40, -105))
    assert delivery.rows.iloc[0][["time", "ghi"]].tolist() == [pd.Timestamp(first_time).timestamp(), pytest.approx(ghi)]


def test_a_logger_table_of_maxima_is_refused(reference_data):
    with pytest.raises(atlas.AtlasError, match=r"no column of mean or total GHI.*SlrkW_Max"):
        atlas.read_stations(reference_data / "formats/measured/Station_Daily.dat")


@pytest.mark.parametrize("name", ["12839.tm2", "723170TYA.CSV"])
def test_typical_years_give_their_monthly_sums(name):
    hours, _ = (
        pvlib.iotools.read_tmy2(str(PVLIB_DATA / name))
        if name.endswith("tm2")
        else pvlib.iotools.read_tmy3(PVLIB_DATA / name, 2021)
    )
    expected = hours.rename(columns=str.lower).groupby(hours.index.month)[["ghi", "dni", "dhi"]].mean() * 0.024
    np.testing.assert_allclose(atlas.read_stations(PVLIB_DATA / name)[["ghi", "dni", "dhi"]], expected, rtol=0.02)


def test_a_tmy2_city_with_a_space(reference_data):
    assert set(atlas.read_stations(reference_data / "series/tmy2/TX-El_paso.tmy2").station.str[:2]) == {"EL"}


def test_angstroms_relation_predicts_a_year_that_it_has_not_seen(reference_data):
    options = {"lat": 54, "lon": 9, "columns": {"ghi": "RAD_MEA"}, "unit": "MJ/m2"}
    months = read_network(collect(settings(reference_data / "series/sunshine/Metdata.csv", **options))).months
    a, b, error = fit_angstrom(months.query("year == 2005 or month == 6"))
    unseen = months.query("year == 2006 and month != 6")
    estimate = unseen.top_horizontal * (a + b * unseen.sunshine / unseen.day_length)
    assert np.sqrt(((estimate - unseen.ghi) ** 2).mean()) / unseen.ghi.mean() < error
