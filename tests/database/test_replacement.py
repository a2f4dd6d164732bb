import shutil

import numpy as np
import pandas as pd
import pytest

import atlas
from atlas import AtlasError
from tests.series.support import SITE, saved, seen_from_space, true_light

LIGHT = true_light(days=70)
DAYS = (0.024 * LIGHT.resample("D").mean())[:-1].tz_localize(None).rename_axis("date").round(3)
MONTHS = pd.DataFrame({"ghi": [4.0, 5, 6, 6.5, 7, 7.5]}, pd.Index(range(1, 7), name="month"))
VILLAGE = {"name": "Village", **SITE}


@pytest.fixture
def database(tmp_path):
    return atlas.open_database(tmp_path / "s.duckdb")


def ghi_counts(database):
    return database.contents()["ghi_count"].tolist()


def test_a_namesake_in_another_folder_is_another_file(database, tmp_path):
    gap = LIGHT.index[300:400]
    for folder, light in (("backup", LIGHT.loc[gap]), ("main", LIGHT.drop(gap))):
        (tmp_path / folder).mkdir()
        database.add(saved(tmp_path / folder / "data.csv", light), replace=True, **VILLAGE)
    assert ghi_counts(database) == [len(LIGHT)]


@pytest.mark.parametrize("table", [LIGHT, DAYS, MONTHS, MONTHS.assign(year=2019)], ids=["hours", "days", "all", "2019"])
def test_what_is_deleted_or_blanked_in_a_file_goes(database, tmp_path, caplog, table):
    database.add(saved(tmp_path / "a.csv", table), **VILLAGE)
    edited = table.drop(table.index[3])
    edited.iloc[[0, -1], 0] = np.nan
    database.add(saved(tmp_path / "a.csv", edited), replace=True, **VILLAGE)
    assert ghi_counts(database) == [len(table) - 3] and "fewer than it had, from a.csv" in caplog.text


def test_a_file_that_is_reused_for_another_period_leaves_the_rest(database, tmp_path, caplog):
    database.add(saved(tmp_path / "today.csv", LIGHT[500:1000]), **VILLAGE)
    files = saved(tmp_path / "old.csv", LIGHT[:500]), saved(tmp_path / "today.csv", LIGHT[1000:])
    database.add(files, replace=True, **VILLAGE)
    assert ghi_counts(database) == [len(LIGHT)] and "fewer" not in caplog.text


def test_a_folder_moves_with_its_database(tmp_path):
    (tmp_path / "here").mkdir()
    atlas.open_database(tmp_path / "here/s.duckdb").add(saved(tmp_path / "here/a.csv", DAYS), **VILLAGE)
    moved = atlas.open_database(shutil.move(tmp_path / "here", tmp_path / "there") / "s.duckdb")
    moved.add(saved(tmp_path / "there/a.csv", DAYS.drop(DAYS.index[5])), replace=True, **VILLAGE)
    assert ghi_counts(moved) == [len(DAYS) - 1]


def test_the_smallest_correction_is_taken(database, tmp_path):
    database.add(saved(tmp_path / "raw.csv", LIGHT), **VILLAGE)
    database.add(saved(tmp_path / "calibrated.csv", LIGHT * 1.001), replace=True, **VILLAGE)
    assert database.query("SELECT sum(ghi) FROM readings").iloc[0, 0] == pytest.approx(1.001 * LIGHT["ghi"].sum())


def test_one_method_of_a_file_is_replaced_or_its_method_corrected(database, tmp_path):
    both = saved(tmp_path / "both.csv", LIGHT.join(seen_from_space(LIGHT).add_prefix("modeled_")))
    database.add(both, **VILLAGE)
    database.add(both, method="satellite", replace=True, **VILLAGE)
    assert database.contents()["method"].tolist() == ["measured", "satellite"]

    database.remove(station="Village")
    for method in (None, "satellite"):
        database.add(saved(tmp_path / "plain.csv", LIGHT), method=method, replace=True, **VILLAGE)
    assert database.contents()["method"].tolist() == ["satellite"]


def test_each_entry_keeps_its_own_options(database, tmp_path):
    saved(tmp_path / "both.csv", LIGHT[["ghi", "ghi"]].set_axis(["North", "South"], axis=1))
    for name in ("North", "South"):
        entry = f'path = "both.csv", name = "{name}", columns.ghi = "{name}"'
        (tmp_path / "recipe.toml").write_text(f'[grid]\ncountry = "SAU"\n[stations]\nfiles = [{{ {entry} }}]')
        database.add(tmp_path / "recipe.toml", replace=True, **SITE)
    assert database.contents()["station"].tolist() == ["North", "South"]
    assert '"columns": {"ghi": "South"}' in database.query("SELECT options FROM sources ORDER BY source").iloc[1, 0]


def test_a_position_is_corrected_only_on_request(database, tmp_path, caplog):
    def place():
        return database.query("SELECT lat, elevation FROM stations").iloc[0].tolist()

    file, corrected = saved(tmp_path / "a.csv", DAYS), VILLAGE | {"lat": 24.91, "elevation": 650}
    database.add(file, elevation=65, **VILLAGE)
    assert database.add(file, **corrected) == 0
    assert place() == [24.9, 65] and "To take 24.91, 46.4, 650 m from these files, add --replace" in caplog.text
    database.add(file, replace=True, **corrected)
    database.add(saved(tmp_path / "space.csv", DAYS), method="satellite", replace=True, elevation=700, **VILLAGE)
    assert place() == [24.91, 650]


def test_the_log_of_a_database_that_has_gone_is_not_played_into_a_new_one(database, tmp_path):
    (tmp_path / "s.duckdb.wal").write_bytes(b"changes")
    with pytest.raises(AtlasError, match=r"s\.duckdb\.wal holds the last changes"):
        database.add(saved(tmp_path / "a.csv", DAYS), **VILLAGE)
    assert not (tmp_path / "s.duckdb").exists()
