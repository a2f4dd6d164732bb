import numpy as np
import pandas as pd
import pvlib
import pytest
from pypdf import PdfReader

import atlas
from atlas import AtlasError
from atlas.adaptation.methods import ameen_line
from atlas.model.sunpath import sun_over
from benchmarks.adaptation import adapted, errors
from benchmarks.surfrad import SITES, read_site
from tests.series.support import SITE, bias, saved, seen_from_space, true_light

TRUTH = true_light()
SATELLITE = seen_from_space(TRUTH)
SPRING, LATER = slice("2019-02", "2019-04"), slice("2019-05", None)


def adapt(folder, satellite, measured, **options):
    result = atlas.adapt(saved(folder / "s.csv", satellite), saved(folder / "m.csv", measured), **SITE, **options)
    return result, result.series.set_index(result.series.columns[0])


def days(light):
    return (0.024 * light.shift(freq="2h").resample("D").mean())[1:-1].tz_localize(None).rename_axis("date")


def assert_consistent(series, minutes=60):
    zenith = pvlib.solarposition.spa_python(series.index - pd.Timedelta(minutes=minutes / 2), *SITE.values())[
        "apparent_zenith"
    ]
    closure = series["ghi"] - series["dhi"] - series["dni"] * np.cos(np.radians(zenith.to_numpy()))
    assert closure[zenith.to_numpy() < 82].abs().max() < 1
    assert series[["ghi", "dni", "dhi"]].min(axis=None) >= 0 and series["ghi"][zenith.to_numpy() > 99].max() == 0


def test_the_surfrad_sites_in_a_year_that_was_not_seen(reference_data):
    gains = []
    for name, unadapted in zip(SITES, (13.4, 9.2, 14.1, 20.2), strict=True):
        site = read_site(reference_data, name)
        before, after = (
            errors(site, site.satellite),
            errors(site, adapted(site, site.measured.loc["2023"]).series.set_index("time")),
        )
        assert before["rmse"]["ghi"] == pytest.approx(unadapted, abs=0.06)
        assert abs(after["bias"]["dni"]) < 2 and (after["rmse"] < before["rmse"] + 0.2).all()
        gains.append(1 - after["rmse"]["ghi"] / before["rmse"]["ghi"])
    assert np.mean(gains) > 0.03


def test_ameens_worked_example():
    line = ameen_line(np.array([50.0, 100, 150, 200]), np.array([130.0, 150, 210, 230]))
    assert line == pytest.approx((1.370588, -121.705882))


@pytest.mark.parametrize("method", [None, "linear", "quantile", "uae", "learned"])
def test_a_bias_is_removed_in_other_months(tmp_path, method):
    result, series = adapt(tmp_path, SATELLITE, TRUTH.loc[SPRING], method=method)
    assert list(series.index) == list(SATELLITE.index) and set(series["source"]) == {"adapted"}
    for name in ("ghi", "dni"):
        assert abs(bias(series[name][LATER], TRUTH[name][LATER])) < 0.01
    assert method in (None, result.methods["ghi"])
    assert_consistent(series)


def test_ameens_correction_touches_only_cloudy_hours(tmp_path):
    top = sun_over(TRUTH.index.as_unit("s").asi8 - 1800.0, 3600, *SITE.values(), 0).top_horizontal
    dull = (TRUTH["ghi"] < 0.25 * top) & (top > 200)
    satellite = TRUTH[["ghi", "dni"]].assign(ghi=TRUTH["ghi"] * np.where(dull, 1.15, 1))
    _, series = adapt(tmp_path, satellite, TRUTH[["ghi"]].loc[:"2019-05"], method="cloudy", qc=False)
    assert abs(bias(series["ghi"][dull], TRUTH["ghi"][dull])) < 0.08
    np.testing.assert_allclose(series["ghi"][TRUTH["dni"] > 400], TRUTH["ghi"][TRUTH["dni"] > 400], atol=0.11)


def test_a_series_that_nothing_helps_is_left_alone(tmp_path):
    measured = seen_from_space(TRUTH, 1, 1).loc[:"2019-12"]
    result, series = adapt(tmp_path, TRUTH, measured)
    assert result.methods == {"ghi": "none", "dni": "none"} and set(series["source"]) == {"satellite"}
    assert np.array_equal(series[["ghi", "dni", "dhi"]], TRUTH)


def test_quarter_hours_keep_their_step_and_their_gaps(tmp_path):
    truth = true_light(days=120, minutes=15)
    satellite = seen_from_space(truth).drop(truth.index[5000:5100])
    satellite.iloc[990:1000] = np.nan
    _, series = adapt(tmp_path, satellite, TRUTH.loc["2019-01":"2019-02"])
    assert list(series.index) == list(satellite.index) and series["ghi"].isna().sum() == 10
    assert abs(bias(series["dni"]["2019-03":], truth["dni"]["2019-03":])) < 0.01
    assert series["ghi"].corr(satellite["ghi"]) > 0.999
    assert_consistent(series.dropna(subset="ghi"), 15)


def test_missing_components_follow(tmp_path, caplog):
    _, series = adapt(tmp_path, SATELLITE, TRUTH.loc[SPRING, ["ghi"]])
    assert abs(bias(series["dni"], TRUTH["dni"])) < 0.08 and "DNI is not measured" in caplog.text
    _, series = adapt(tmp_path, SATELLITE[["ghi"]], TRUTH.loc[SPRING, ["ghi", "dhi"]])
    assert abs(bias(series["dni"], TRUTH["dni"])) < 0.04 and "Erbs" in caplog.text
    assert_consistent(series)


def test_daily_values_on_either_side(tmp_path):
    result, series = adapt(tmp_path, days(SATELLITE), TRUTH.loc[SPRING], output=tmp_path / "a.csv")
    assert list(series.index) == list(days(TRUTH).index) and set(result.scores["scale"]) == {"day", "month"}
    assert abs(bias(series["ghi"], days(TRUTH)["ghi"])) < 0.01 and abs(bias(series["dhi"], days(TRUTH)["dhi"])) < 0.04
    database = atlas.open_database(tmp_path / "s.duckdb")
    database.add(tmp_path / "a.csv")
    stored = database.query("SELECT date, ghi FROM days WHERE method = 'adapted' ORDER BY date")
    assert stored.to_numpy().tolist() == series["ghi"].reset_index().to_numpy().tolist()

    _, series = adapt(tmp_path, SATELLITE, days(TRUTH).loc[SPRING])
    assert abs(bias(series["dni"], TRUTH["dni"])) < 0.015
    assert_consistent(series)


@pytest.mark.parametrize(("minutes", "step"), [(60, 60), (-180, 60), (30, 15), (-15, 15)])
def test_a_time_shift_is_told_and_not_learned(tmp_path, caplog, minutes, step):
    measured = true_light(minutes=step).loc[SPRING].shift(freq=f"{minutes}min")
    _, series = adapt(tmp_path, SATELLITE, measured, label="end")
    assert "time shift" in caplog.text
    assert (series["ghi"] - TRUTH["ghi"]).std() < 15


def test_no_shift_is_seen_where_there_is_none(tmp_path, caplog):
    adapt(tmp_path, SATELLITE, true_light(minutes=15).loc[:"2019-12"], method="linear")
    assert "shift" not in caplog.text and "short" not in caplog.text


def test_a_short_overlap(tmp_path, caplog):
    result, _ = adapt(tmp_path, SATELLITE, TRUTH.loc["2019-03-01":"2019-03-05"])
    assert "too short" in caplog.text and set(result.methods.values()) == {"none"}
    result, _ = adapt(tmp_path, SATELLITE, TRUTH.loc["2019-03"])
    assert "overlap is short: 31 days" in caplog.text and set(result.methods.values()) == {"linear"}
    with pytest.raises(AtlasError, match="no daylight in common"):
        adapt(tmp_path, SATELLITE.loc[LATER], TRUTH.loc["2019-03"])


def test_filled_gaps_are_left_out_and_one_file_may_hold_both(tmp_path, caplog):
    measured = TRUTH[["ghi", "dni"]].loc[SPRING].copy()
    measured.loc["2019-03"] = SATELLITE.loc["2019-03"]
    file = saved(
        tmp_path / "both.csv", measured.add_prefix("measured_").join(SATELLITE.add_prefix("modeled_"), how="outer")
    )
    series = atlas.adapt(file, file, **SITE).series
    assert "filled gaps" in caplog.text and abs(bias(series["dni"], TRUTH["dni"])) < 0.01


def test_files_of_another_place_or_kind_are_refused(tmp_path):
    with pytest.raises(AtlasError, match="km from --lat"):
        adapt(tmp_path, SATELLITE.assign(lat=-24.9, lon=46.4), TRUTH)
    with pytest.raises(AtlasError, match="swapped"):
        adapt(tmp_path, SATELLITE, TRUTH.assign(source="satellite"))
    with pytest.raises(AtlasError, match="has monthly values"):
        adapt(tmp_path, pd.DataFrame({"ghi": 5.0}, pd.Index(range(1, 13), name="month")), TRUTH)
    with pytest.raises(AtlasError, match="one of the files that are read"):
        adapt(tmp_path, SATELLITE, TRUTH, output=tmp_path / "s.csv")


def test_the_command_writes_the_series_a_report_and_scores(tmp_path, run):
    files = saved(tmp_path / "=$s$.csv", SATELLITE.tz_localize(None)), saved(tmp_path / "m.csv", TRUTH.loc[SPRING])
    common = (
        "adapt",
        "--satellite",
        files[0],
        "--measured",
        files[1],
        "--lat",
        24.9,
        "--lon",
        46.4,
        "--satellite-timezone",
        "UTC",
    )
    assert "State --satellite-timezone" in run(*common[:-2], "-o", tmp_path / "a.csv", "--method", "none")[2]
    status, out, err = run(*common, "-o", tmp_path / "a.csv")
    assert status == 0 and "(chosen)" in out, err
    assert (tmp_path / "a.csv").read_text().startswith("time,ghi,dni,dhi,source")
    scores = pd.read_csv(tmp_path / "a.scores.csv").set_index(["component", "estimate", "scale", "sky"])
    assert scores["bias_percent"]["dni", "none", "hour", "all"] == pytest.approx(12, abs=0.2)
    assert set(scores.index.get_level_values("scale")) == {"hour", "day", "month"}
    assert scores["count"]["ghi", "none", "hour"].pipe(
        lambda own: own["all"] == own[["clear", "intermediate", "cloudy"]].sum()
    )
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "a.report.pdf").pages)
    assert "=$s$.csv" in text and "By sky class" in text and "overlap is short" in text

    assert run(*common, "-o", tmp_path / "a.epw", "--year", 2019)[0] == 0
    epw, plain = pvlib.iotools.read_epw(tmp_path / "a.epw")[0], pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(epw["dni"][3:], plain["dni"][:8757], atol=0.56)


def test_what_one_month_shows_is_not_laid_on_the_whole_year(tmp_path):
    snowy = (TRUTH.index.month == 1) & (TRUTH.index.day % 3 == 0)
    satellite = TRUTH[["ghi"]].mul(np.where(snowy, 0.7, 1), axis=0)
    _, series = adapt(tmp_path, satellite, TRUTH.loc["2019-01", ["ghi"]], method="linear")
    change = series["ghi"].groupby(series.index.month).sum() / satellite["ghi"].groupby(series.index.month).sum() - 1
    assert change[1] > 0.08 and change[7] < 0.5 * change[1]


def test_impossible_satellite_values_become_gaps(tmp_path, caplog):
    satellite = SATELLITE.copy()
    satellite.iloc[::37, 0], satellite.loc["2019-06"] = 999, 0
    _, series = adapt(tmp_path, satellite, TRUTH.loc[SPRING])
    assert series["ghi"][::37]["2019-07":].isna().all() and "with all that hold 999" in caplog.text
    assert series["ghi"]["2019-06"].between_time("06:00", "12:00").isna().all()
    assert abs(bias(series["ghi"].dropna(), TRUTH["ghi"][series["ghi"].notna()])) < 0.01


def test_a_bias_beyond_any_satellites_is_doubted(tmp_path, caplog):
    adapt(tmp_path, SATELLITE, TRUTH.loc[SPRING] / 2)
    assert "sensor's calibration: the result follows" in caplog.text
    caplog.clear()
    adapt(tmp_path, SATELLITE, TRUTH.loc[SPRING] / 2, method="none")
    assert "sensor's calibration." in caplog.text


def test_the_station_at_the_site_is_used(tmp_path):
    measured = pd.concat([(0.9 * TRUTH.loc[SPRING]).assign(station="Far"), TRUTH.loc[SPRING].assign(station="Near")])
    with pytest.raises(AtlasError, match="no latitude and longitude"):
        adapt(tmp_path, SATELLITE, measured)
    (tmp_path / "p.csv").write_text("station,lat,lon\nFar,27,46.4\nNear,24.9,46.4\n")
    _, series = adapt(tmp_path, SATELLITE, measured, positions=tmp_path / "p.csv")
    assert abs(bias(series["ghi"], TRUTH["ghi"])) < 0.01


def test_days_that_are_dated_late_count_beside_a_few_hours(tmp_path, caplog):
    late = (0.024 * TRUTH.loc[SPRING].resample("D").mean()).tz_localize(None).rename_axis("date").shift(freq="1D")
    files = [saved(tmp_path / "days.csv", late), saved(tmp_path / "hours.csv", TRUTH.loc["2019-06-01":"2019-06-03"])]
    series = atlas.adapt(saved(tmp_path / "s.csv", SATELLITE), files, **SITE).series
    assert "moved a day earlier" in caplog.text and abs(bias(series["ghi"], TRUTH["ghi"])) < 0.015


@pytest.mark.parametrize("blank", [False, True])
def test_a_satellite_without_nights_gives_the_same_days(tmp_path, blank):
    lit, measured = SATELLITE["ghi"] > 0, days(TRUTH).loc[SPRING]
    _, whole = adapt(tmp_path, SATELLITE, measured)
    _, series = adapt(tmp_path, SATELLITE.where(lit) if blank else SATELLITE[lit], measured, output=tmp_path / "a.csv")
    assert len(series) == (len(lit) if blank else lit.sum()) and series["ghi"].count() == lit.sum()
    assert abs(bias(series["ghi"], whole["ghi"])) < 0.001 and abs(bias(series["dni"], whole["dni"])) < 0.002


def test_a_few_days_of_dni_are_no_worse_than_none(tmp_path, caplog):
    year = TRUTH.loc["2019"]
    _, without = adapt(tmp_path, SATELLITE, year[["ghi"]], method="linear")
    brief = year.assign(dni=year["dni"]["2019-03-01":"2019-03-03"])
    _, series = adapt(tmp_path, SATELLITE, brief[["ghi", "dni"]], method="linear")
    assert "overlap of DNI is too short" in caplog.text and abs(bias(series["dni"], without["dni"])) < 0.002
    _, series = adapt(tmp_path, SATELLITE, brief, method="linear")
    assert abs(bias(series["dni"], TRUTH["dni"])) < 0.015


def test_dni_follows_ghi_in_the_seasons_that_only_ghi_has(tmp_path, caplog):
    summer = TRUTH.index.month.isin([6, 7, 8])
    satellite = seen_from_space(TRUTH, 1, 1).mul(np.where(summer, 1.08, 1), axis=0)
    measured = TRUTH.loc["2019", ["ghi"]].assign(dni=TRUTH["dni"]["2019-01"])
    _, series = adapt(tmp_path, satellite, measured, qc=False)
    assert "overlap of DNI is short" in caplog.text and abs(bias(series["dni"][summer], TRUTH["dni"][summer])) < 0.06
