import json
import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import pytest

import atlas
from atlas import AtlasError
from tests.series.support import SITE, bias, reports, saved, seen_from_space, true_light
from tests.support import ROOT, SAUDI_STATIONS, build

LIGHT = true_light(days=70)
TABLES = "stations", "sources", "readings", "days", "months"


def everything(database):
    return {name: database.query(f"FROM {name} ORDER BY ALL").to_csv() for name in TABLES}


@pytest.fixture
def database(tmp_path):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    assert stored.add(saved(tmp_path / "first.csv", LIGHT[:1000]), name="Village", **SITE) == 1000
    return stored


def test_values_flags_and_sources_can_be_queried(database, tmp_path):
    faulty = LIGHT[1000:].copy()
    faulty.loc["2019-02-20 09:00Z", "ghi"] = 1900
    database.add(saved(tmp_path / "second.csv", faulty), name="Village")
    with duckdb.connect(tmp_path / "s.duckdb", read_only=True) as own:
        assert own.execute("SELECT count(*), sum(dni) FROM readings").fetchone() == (
            len(LIGHT),
            pytest.approx(LIGHT["dni"].sum()),
        )
        rejected = own.execute(
            "SELECT time::TEXT, ghi, ghi_flag > 3, ghi_rejected, file FROM readings JOIN sources ON source = "
            "ghi_source WHERE ghi > 1500"
        )
        assert rejected.fetchall() == [("2019-02-20 09:00:00", 1900, True, "bsrn_physical", "second.csv")]
    january = database.monthly().iloc[0]
    assert january["ghi"] == pytest.approx(0.024 * LIGHT["ghi"][:741].sum() / 744, rel=0.005)


def test_gaps_by_day_do_not_bias_a_month(tmp_path):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    steady = pd.concat([LIGHT[:24].shift(freq=f"{day}D") for day in range(30)])
    stored.add(saved(tmp_path / "a.csv", steady[(steady.index.day % 2 == 0) | (steady["ghi"] == 0)]), qc=False, **SITE)
    assert stored.monthly()["ghi"][0] == pytest.approx(LIGHT["ghi"][:24].sum() / 1000)


def test_importing_twice_changes_nothing(database, tmp_path):
    files = [SAUDI_STATIONS, saved(tmp_path / "w.csv", reports().assign(lat=24, lon=45))]
    assert database.add(files) == 143 + 144
    before = (tmp_path / "s.duckdb").read_bytes()
    assert database.add(files) == 0
    assert database.add((tmp_path / "first.csv").rename(tmp_path / "renamed.csv"), **SITE) == 0
    assert (tmp_path / "s.duckdb").read_bytes() == before


def test_a_file_that_has_grown_adds_only_what_is_new(database, tmp_path):
    assert database.add(saved(tmp_path / "first.csv", LIGHT), **SITE) == len(LIGHT) - 1000
    assert database.query("SELECT count(*) FROM readings GROUP BY ghi_source ORDER BY ghi_source").iloc[
        :, 0
    ].tolist() == [1000, len(LIGHT) - 1000]


def test_components_from_two_files_share_rows_and_can_be_removed(tmp_path):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    for name in ("ghi", "dni"):
        stored.add(saved(tmp_path / f"{name}.csv", LIGHT[[name]]), **SITE)
    assert stored.query("SELECT DISTINCT ghi_source, dni_source FROM readings").to_numpy().tolist() == [[1, 2]]
    stored.remove(file="ghi.csv")
    assert stored.contents()[["ghi_count", "dni_count"]].to_numpy().tolist() == [[0, len(LIGHT)]]
    with pytest.raises(AtlasError, match="Did you mean 'ghi'"):
        stored.remove(station="ghl")
    stored.remove(station="GHI")
    assert all(stored.query(f"FROM {name}").empty for name in TABLES)


def test_other_values_for_a_time_need_replace(database, tmp_path):
    before, other = everything(database), saved(tmp_path / "other.csv", LIGHT[900:] * 0.9)
    with pytest.raises(AtlasError, match=r"other\.csv disagrees.*first\.csv gave.*--replace"):
        database.add([SAUDI_STATIONS, other], **SITE)
    with pytest.raises(AtlasError, match=r"has 'Village' at 24\.9, 46\.4"):
        database.add(other, name="village", lat=25.5, lon=46.4)
    assert everything(database) == before
    database.add(other, replace=True, **SITE)
    total = LIGHT["ghi"][:900].sum() + 0.9 * LIGHT["ghi"][900:].sum()
    assert database.query("SELECT sum(ghi) FROM readings").iloc[0, 0] == pytest.approx(total, rel=1e-4)


def test_files_of_one_name_are_told_apart(database, tmp_path, caplog):
    for name, factor in (("a", 0.9), ("b", 0.8), ("c", 0.7)):
        (tmp_path / name).mkdir()
        database.add(saved(tmp_path / name / "data.csv", LIGHT * factor), name=name, **SITE)
    with pytest.raises(AtlasError, match=r"--source: 2 \(a, in a\), 3 \(b, in b\), 4 \(c, in c\)"):
        database.remove(file="data.csv")
    database.remove(file=tmp_path / "b/data.csv")
    database.remove(source=4)
    assert database.contents()["station"].tolist() == ["Village", "a"]
    assert f"{3 * len(LIGHT):,} values of c are removed" in caplog.text

    with pytest.raises(AtlasError, match=r"not imported from there.*--source: 2 "):
        database.remove(file=tmp_path / "c/data.csv")
    database.remove(file=saved(tmp_path / "a/data.csv", LIGHT[:5]))
    assert database.contents()["station"].tolist() == ["Village"]


def test_a_file_takes_the_place_of_what_it_was(tmp_path):
    stored, local = (
        atlas.open_database(tmp_path / "s.duckdb"),
        reports(days=20).assign(time=lambda own: own["time"].dt.tz_localize(None)),
    )
    stored.add(saved(tmp_path / "w.csv", local[:400]), timezone="+05:30", **SITE)
    with pytest.raises(AtlasError, match="fall between the stored ones"):
        stored.add(saved(tmp_path / "w.csv", local), timezone="+03:00", **SITE)
    stored.add(tmp_path / "w.csv", timezone="+03:00", replace=True, **SITE)
    assert stored.contents()["ghi_count"].tolist() == [480]

    stored.add(saved(tmp_path / "a.csv", LIGHT), **SITE)
    stored.add(saved(tmp_path / "a.csv", LIGHT.drop(LIGHT.index[200:250])), replace=True, **SITE)
    assert stored.contents()["ghi_count"].tolist() == [len(LIGHT) - 50, 480]


def test_an_import_with_quality_control_flags_what_had_none(tmp_path):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    file = saved(tmp_path / "a.csv", LIGHT.assign(ghi=LIGHT["ghi"].mask(LIGHT.index == "2019-02-20 09:00Z", 1900)))
    for qc, rejected in ((False, None), (True, "bsrn_physical")):
        stored.add(file, qc=qc, **SITE)
        assert (
            stored.query("SELECT ghi_rejected FROM readings WHERE ghi = 1900").iloc[0].dropna().tolist()
            == [rejected] * qc
        )


def test_a_file_keeps_its_satellite_values_and_its_weather(tmp_path, caplog):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    weather = {"Cloud cover (%)": 50, "Wind speed": "calm"}
    stored.add(saved(tmp_path / "a.csv", LIGHT.assign(**weather)), **SITE)
    assert set(atlas.metstat(tmp_path / "s.duckdb")["total_cloud"]) == {5} and "'calm' is not a number" in caplog.text
    with pytest.raises(AtlasError, match="holds no satellite series"):
        atlas.adapt(tmp_path / "s.duckdb", tmp_path / "s.duckdb", **SITE)
    stored.add(saved(tmp_path / "both.csv", LIGHT.join(seen_from_space(LIGHT).add_prefix("modeled_"))), **SITE)
    assert stored.contents()[["method", "dhi_count"]].to_numpy().tolist() == [
        ["measured", len(LIGHT)],
        ["satellite", 0],
    ]


KILLED_IMPORT = """
import os, sys, atlas
from atlas.database import imports
imports.tidy = lambda _: os._exit(9)
atlas.open_database(sys.argv[1]).add(sys.argv[2:], lat=24, lon=45)
"""


@pytest.mark.parametrize("name", ["s.duckdb", "new.duckdb"])
def test_a_killed_import_leaves_it_as_it_was(database, tmp_path, name):
    before = everything(database)
    minutes = LIGHT.reindex(pd.date_range(LIGHT.index[0], LIGHT.index[-1], freq="30s", name="time")).interpolate()
    files = saved(tmp_path / "long.csv", minutes), SAUDI_STATIONS  # long enough for DuckDB to write before the commit
    assert subprocess.run([sys.executable, "-c", KILLED_IMPORT, tmp_path / name, *files], cwd=ROOT).returncode == 9
    assert everything(database) == before and not (tmp_path / "new.duckdb").exists()
    assert atlas.open_database(tmp_path / name).add(SAUDI_STATIONS) == 143


def test_it_gives_what_its_files_give(tmp_path):
    days = (0.024 * LIGHT.resample("D").mean())[:-1].tz_localize(None).rename_axis("date")
    files = [
        SAUDI_STATIONS,
        saved(tmp_path / "hours.csv", LIGHT.assign(lat=24.5, lon=46.4)),
        saved(tmp_path / "days.csv", days.assign(lat=24, lon=46)),
        saved(tmp_path / "airport.csv", reports(days=40).assign(lat=24, lon=45)),
    ]
    stored = atlas.open_database(tmp_path / "s.duckdb")
    stored.add(files)
    stored.add(saved(tmp_path / "space.csv", seen_from_space(LIGHT)), method="satellite", lat=24.5, lon=46.4)
    pd.testing.assert_frame_equal(atlas.read_stations(tmp_path / "s.duckdb"), atlas.read_stations(files), rtol=1e-5)
    with build(tmp_path, rest='[stations]\nfiles = ["s.duckdb"]') as built:
        assert {"hours", "days", "airport", "Solar Village"} < set(built.stations["station"])

    assert (
        stored.query("SELECT DISTINCT estimated FROM readings WHERE station = 'airport'")
        .iloc[0, 0]
        .startswith("opaque_cloud: total cloud; ")
    )
    again = atlas.metstat(tmp_path / "s.duckdb")
    np.testing.assert_allclose(again["ghi"], atlas.metstat(files[3])["ghi"], atol=0.11)
    adapted = atlas.adapt(tmp_path / "s.duckdb", tmp_path / "s.duckdb", 24.5, 46.4).series
    assert abs(bias(adapted["dni"], LIGHT["dni"])) < 0.01


def test_real_networks_come_back_as_they_went_in(reference_data, tmp_path):
    files = [reference_data / "stations/kacare", reference_data / "formats/measured/bsrn-pay0616.dat.gz"]
    for number, own in enumerate(files):
        atlas.open_database(tmp_path / f"{number}.db").add(own)
        pd.testing.assert_frame_equal(atlas.read_stations(tmp_path / f"{number}.db"), atlas.read_stations(own))


@pytest.mark.parametrize(
    "sql", ["DELETE FROM readings", "COPY stations TO '{}'", "SELECT nothing FROM stations", "SELEC", ""]
)
def test_a_query_changes_nothing(database, tmp_path, sql):
    before = everything(database)
    with pytest.raises(AtlasError, match="query"):
        database.query(sql.format(tmp_path / "copy.csv"))
    assert everything(database) == before and not (tmp_path / "copy.csv").exists()


def test_a_later_format_and_an_open_file_are_refused(database, tmp_path):
    with duckdb.connect(tmp_path / "s.duckdb") as own:
        own.execute("UPDATE solar_atlas SET format_version = 2")
        with pytest.raises(AtlasError, match="open in another program"):
            database.monthly()
    for use in (
        database.monthly,
        lambda: database.add(SAUDI_STATIONS),
        lambda: atlas.read_stations(tmp_path / "s.duckdb"),
    ):
        with pytest.raises(AtlasError, match="later Solar Atlas"):
            use()


def test_other_files_are_left_alone(tmp_path, run):
    file = saved(tmp_path / "a.csv", LIGHT)
    assert "is no database" in run("database", "import", file, SAUDI_STATIONS)[2]
    assert "does not exist" in run("database", "list", tmp_path / "none.duckdb")[2]
    duckdb.connect(tmp_path / "theirs.duckdb").close()
    assert "no database of Solar Atlas" in run("database", "import", tmp_path / "theirs.duckdb", SAUDI_STATIONS)[2]
    assert "latitude" in run("database", "import", tmp_path / "new.duckdb", file)[2]
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", "theirs.duckdb"}


def test_the_commands_keep_a_name_as_text(tmp_path, run):
    path, name = tmp_path / "s.duckdb", "=A1'); DROP TABLE stations; --"
    assert (
        run("database", "import", path, saved(tmp_path / "a.csv", LIGHT), "--name", name, "--lat", 24.9, "--lon", 46.4)[
            0
        ]
        == 0
    )
    assert name in run("database", "list", path)[1]
    assert (
        run("database", "monthly", path, "--format", "csv")[1]
        .splitlines()[1]
        .startswith(f"'{name},measured,3600,2019,1,")
    )
    rows = json.loads(
        run("database", "query", path, "SELECT station, time FROM readings LIMIT 1", "--format", "json")[1]
    )
    assert rows == [{"station": name, "time": "2019-01-01T01:00:00Z"}]
    assert run("database", "remove", path, "--station", name)[0] == 0
    assert run("database", "list", path, "--format", "json")[1] == "[]\n"


def test_nothing_goes_that_is_not_replaced_or_named(tmp_path, caplog):
    stored = atlas.open_database(tmp_path / "s.duckdb")
    parts = {
        "a": LIGHT[:800][["ghi"]].assign(temperature=20),
        "b": LIGHT[:800][["dni"]].assign(wind_speed=2),
        "c": LIGHT[800:],
    }
    for name, light in parts.items():
        (tmp_path / name).mkdir()
        stored.add(
            saved(tmp_path / name / "data.csv", light),
            name="Village" if name == "a" else "village",
            **SITE if name == "a" else {},
        )
    assert "the new weather is not stored" in caplog.text
    counts = "SELECT count(ghi), count(dni), count(temperature) FROM readings"
    stored.add(saved(tmp_path / "a/data.csv", parts["a"] * 1.03), name="Village", replace=True)
    assert stored.query(counts).iloc[0].tolist() == [len(LIGHT), len(LIGHT), 800]
    stored.remove(file=tmp_path / "c/data.csv")
    assert stored.query(counts).iloc[0].tolist() == [800, 800, 800]

    both = saved(tmp_path / "both.csv", LIGHT[["ghi", "ghi"]].set_axis(["North", "South"], axis=1))
    for name in ("North", "South"):
        stored.add(both, name=name, columns={"ghi": name}, replace=True, **SITE)
    assert stored.contents()["station"].tolist() == ["North", "South", "Village"]


def test_two_versions_of_a_series_are_refused_and_the_database_is_no_source(database, tmp_path):
    saved(tmp_path / "first.csv", LIGHT[:1000] * 1.03)
    with pytest.raises(AtlasError, match="disagrees with the database"):
        database.add(tmp_path, **SITE)
    saved(tmp_path / "raw.csv", LIGHT[:1000])
    with pytest.raises(AtlasError, match="two different values of GHI"):
        database.add(tmp_path, replace=True, **SITE)


def test_layers_of_cloud_beside_the_light_are_kept(tmp_path):
    file = saved(tmp_path / "a.csv", LIGHT.assign(**{"Low cloud (%)": 0, "High cloud (%)": 90}, **SITE))
    atlas.open_database(tmp_path / "s.duckdb").add(file)
    np.testing.assert_allclose(atlas.metstat(tmp_path / "s.duckdb")["dni"], atlas.metstat(file)["dni"], atol=0.11)
