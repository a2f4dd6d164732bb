import json
import socket
from pathlib import Path

import pytest

from atlas.errors import AtlasError
from atlas.sources.download import endpoint as http
from atlas.sources.download.nasa_power import endpoint, request_tile
from atlas.sources.download.order import Box
from tests.sources.download.power_server import power_server, value
from tests.sources.download.support import FIJI, download, files_in, pauses  # noqa: F401

TWO_TILES = (40, 20, 52, 21)


@pytest.fixture
def server():
    with power_server() as running:
        yield running


def cells(folder, entry):
    return {
        tuple(feature["geometry"]["coordinates"][:2]): feature["properties"]["parameter"][entry["variable"]]
        for path in folder.glob(entry["path"])
        for feature in json.loads(path.read_bytes())["features"]
    }


def test_the_climatology_gives_six_inputs_and_a_second_run_asks_nothing(server, tmp_path):
    inputs, warnings = download("power", tmp_path, TWO_TILES)
    assert {name: entry["variable"] for name, entry in inputs.items()} == {
        "cloud_cover": "CLOUD_AMT_DAY",
        "aod": "AOD_55",
        "precipitable_water": "PW",
        "ozone": "TO3",
        "albedo": "ALLSKY_SRF_ALB",
        "temperature": "T2M",
    }
    aod = cells(tmp_path, inputs["aod"])
    assert set(aod) == {(x + 0.5, y + 0.5) for x in range(38, 54) for y in range(18, 23)}
    assert aod[45.5, 20.5]["JUL"] == value("AOD_55", 45.5, 20.5, 7)
    assert "Ångström" in warnings
    assert download("power", tmp_path, TWO_TILES) == (inputs, warnings)
    assert len(server.requests) == len(files_in(tmp_path)) == 12


def test_years_give_months_on_both_sides_of_the_180th_meridian(server, tmp_path):
    cloud = cells(tmp_path, download("power", tmp_path, FIJI, (2019, 2020))[0]["cloud_cover"])
    assert {lon % 360 for lon, _ in cloud} == {x + 0.5 for x in range(175, 184)}
    assert cloud[-179.5, -17.5]["202003"] == value("CLOUD_AMT_DAY", -179.5, -17.5, 3, 2020)


def test_a_glob_matches_no_file_of_another_request(server, tmp_path):
    requests = [{}, {"years": (2019, 2019)}, {"years": (2020, 2020)}, {"bounds": (10, 10, 11, 11)}]
    globs = [download("power", tmp_path, **options)[0]["aod"]["path"] for options in requests]
    assert len({path for glob in globs for path in tmp_path.glob(glob)}) == 4
    assert [len(list(tmp_path.glob(glob))) for glob in globs] == [1, 1, 1, 1]


def half_of_the_cells(reply):
    del reply["features"][len(reply["features"]) // 2 :]


def only_fill(reply):
    for feature in reply["features"]:
        for series in feature["properties"]["parameter"].values():
            series.update(dict.fromkeys(series, -999.0))


@pytest.mark.parametrize(
    "fault", [429, 500, 503, "dropped", "truncated", "truncated, no length", "html", dict.clear, half_of_the_cells]
)
def test_a_passing_fault_is_retried(server, tmp_path, pauses, fault):  # noqa: F811
    server.faults += [fault, fault]
    inputs, _ = download("power", tmp_path)
    assert inputs["cloud_cover"]["variable"] == "CLOUD_AMT_DAY"
    assert len(cells(tmp_path, inputs["cloud_cover"])) == 25
    assert pauses == [2, 6]


def test_retries_end_and_the_next_run_resumes(server, tmp_path):
    server.faults += [None, None, *[503] * 5]
    with pytest.raises(AtlasError, match="5 tries: it answered HTTP 503"):
        download("power", tmp_path)
    assert (len(server.requests), len(files_in(tmp_path))) == (7, 2)
    download("power", tmp_path)
    assert (len(server.requests), len(files_in(tmp_path))) == (11, 6)


@pytest.mark.parametrize("how", ["rejected", "omitted"])
def test_all_day_cloud_stands_in_for_daytime_cloud(server, tmp_path, how):
    getattr(server, how).add("CLOUD_AMT_DAY")
    inputs, warnings = download("power", tmp_path)
    assert inputs["cloud_cover"]["variable"] == "CLOUD_AMT"
    assert "did not give daytime cloud" in warnings
    assert download("power", tmp_path) == (inputs, warnings)
    assert len(server.requests) == 7


def test_the_two_kinds_of_cloud_are_never_mixed(server, tmp_path):
    server.faults += [None, only_fill]
    cloud = download("power", tmp_path, TWO_TILES)[0]["cloud_cover"]
    assert cloud["variable"] == "CLOUD_AMT"
    assert len(cells(tmp_path, cloud)) == 16 * 5


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (403, "HTTP 403"),
        (only_fill, "no values of AOD_55"),
        (lambda reply: reply["features"][3]["properties"]["parameter"]["AOD_55"].pop("DEC"), "left months out"),
    ],
)
def test_a_lasting_fault_is_neither_retried_nor_kept(server, tmp_path, fault, message):
    server.faults += [None, fault]
    with pytest.raises(AtlasError, match=message):
        download("power", tmp_path)
    assert (len(server.requests), len(files_in(tmp_path))) == (2, 1)


@pytest.mark.parametrize(
    ("code", "box", "message"),
    [
        ("T2M", (0, 0.3, 5, 2.3), "at least a 2 degree range in latitude"),
        ("T2M", (-73.98, 0, -63.98, 5), "maximum of 10 degree range in longitude"),
        ("T2M", (178, 0, 182, 5), "longitude from -180 to 180"),
        ("T2M,PW", (0, 0, 5, 5), "maximum of 1 parameters"),
        ("T2M", (None, 0, 5, 5), "longitude-min: Field required"),
    ],
)
def test_a_refusal_is_quoted(server, code, box, message):
    with pytest.raises(AtlasError, match=message):
        request_tile(endpoint(), code, Box(*box), None)


def test_ctrl_c_while_writing_leaves_nothing(server, tmp_path, monkeypatch):
    write = Path.write_bytes

    def interrupted(path, body):
        write(path, body[:100])
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        download("power", tmp_path)
    assert not list(tmp_path.glob("*/*"))


def test_a_file_in_place_of_the_folder_is_explained(server, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(AtlasError, match="cannot be written to"):
        download("power", tmp_path / "taken")


def test_a_malformed_address_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLAR_ATLAS_POWER_URL", "no-scheme")
    with pytest.raises(AtlasError, match="Correct SOLAR_ATLAS_POWER_URL"):
        download("power", tmp_path)


def test_a_server_that_never_answers_gets_two_tries(tmp_path, monkeypatch, pauses):  # noqa: F811
    monkeypatch.setattr(http, "TIMEOUT", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("SOLAR_ATLAS_POWER_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(AtlasError, match="cannot be reached"):
            download("power", tmp_path)
    assert pauses == [2]
