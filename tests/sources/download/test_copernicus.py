import inspect
import zipfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
import requests

from atlas.errors import AtlasError
from tests.sources.download.support import FIJI, cut_short, download, files_in, pauses, write_netcdf  # noqa: F401

cdsapi = pytest.importorskip("cdsapi")
# What cdsapi.Client turns into when it is given a personal access token.
LegacyClient = pytest.importorskip("ecmwf.datastores.legacy_client").LegacyClient
datastores = pytest.importorskip("ecmwf.datastores")

SHORT_NAMES = {
    "total_cloud_cover": "tcc",
    "total_column_water_vapour": "tcwv",
    "total_column_ozone": "tco3",
    "2m_temperature": "t2m",
    "geopotential": "z",
    "forecast_albedo": "fal",
    "total_aerosol_optical_depth_550nm": "aod550",
}


@pytest.fixture
def store(monkeypatch, tmp_path):
    """Each of `faults` is an exception for one request, a function that spoils its file, or None."""
    store = SimpleNamespace(clients=[], requests=[], faults=[], key="token", jobs={})
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "absent"))

    def retrieve(name, request):
        store.requests.append((name, request))
        job = create_autospec(datastores.Remote, instance=True)
        job.request_id, job.status = f"job-{len(store.requests)}", "running"
        job.download.side_effect = partial(deliver, name, request)
        store.jobs[job.request_id] = job
        return job

    def get_remote(request_id):
        if request_id not in store.jobs:
            raise http_error(404, "job not found")
        return store.jobs[request_id]

    def deliver(name, request, target):
        names = SHORT_NAMES | ({"total_column_ozone": "gtco3"} if name.startswith("cams") else {})
        steps = len(request["year"]) * len(request["month"]) * len(request.get("time", [0]))
        path = Path(target)
        write_netcdf(path, [names[variable] for variable in request["variable"]], steps)
        if request["data_format"] == "netcdf_zip":
            zip_in_place(path)
        fault = store.faults.pop(0) if store.faults else None
        if isinstance(fault, BaseException):
            raise fault
        if fault:
            fault(path)
        return target

    signatures = [inspect.signature(kind.__init__) for kind in (cdsapi.Client, LegacyClient)]

    def make_client(**options):
        for signature in signatures:
            signature.bind(None, **options)
        store.clients.append(options)
        client = create_autospec(LegacyClient, instance=True)
        client.key = store.key
        client.retrieve.side_effect = retrieve
        client.client = create_autospec(datastores.Client, instance=True)
        client.client.get_remote.side_effect = get_remote
        return client

    monkeypatch.setattr(cdsapi, "Client", make_client)
    return store


def zip_in_place(path):
    content = path.read_bytes()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data_stream-moda_stepType-avgua.nc", content)


def http_error(status, text):
    response = requests.Response()
    response.status_code = status
    return requests.HTTPError(f"{status} Client Error\n{text}", response=response)


def test_era5_asks_for_twenty_years_and_a_second_run_makes_no_client(store, tmp_path):
    inputs, warnings = download("era5", tmp_path)
    assert {name: entry["variable"] for name, entry in inputs.items()} == {
        "cloud_cover": "tcc",
        "precipitable_water": "tcwv",
        "ozone": "tco3",
        "temperature": "t2m",
        "albedo": "fal",
    }
    assert all(len(list(tmp_path.glob(entry["path"]))) == 2 for entry in inputs.values())
    assert "no aerosol" in warnings
    water = [request for _, request in store.requests if "total_column_water_vapour" in request["variable"]]
    assert [year for request in water for year in request["year"]] == [str(year) for year in range(2005, 2025)]
    assert all("geopotential" in request["variable"] and request["area"] == [28, 49, 23, 54] for request in water)
    assert {name for name, _ in store.requests} == {"reanalysis-era5-single-levels-monthly-means"}
    assert download("era5", tmp_path)[0] == inputs
    (client,) = store.clients
    assert (client["url"], client["retry_max"]) == ("https://cds.climate.copernicus.eu/api", 5)
    assert len(store.requests) == 6


def test_by_hour_fetches_only_the_cloud_anew(store, tmp_path):
    monthly, _ = download("era5", tmp_path, years=(2020, 2020))
    by_hour, _ = download("era5", tmp_path, years=(2020, 2020), by_hour=True)
    ((_, request),) = store.requests[3:]
    assert request["product_type"] == ["monthly_averaged_reanalysis_by_hour_of_day"]
    assert (len(request["time"]), request["time"][-1]) == (24, "23:00")
    assert [name for name in monthly if monthly[name] != by_hour[name]] == ["cloud_cover"]


def test_cams_is_asked_on_its_own_grid_on_each_side_of_the_180th_meridian(store, tmp_path):
    inputs, _ = download("cams", tmp_path, FIJI, (2003, 2004))
    assert store.clients[0]["url"] == "https://ads.atmosphere.copernicus.eu/api"
    assert [request["area"] for _, request in store.requests] == [[-12, 174, -21, 180], [-12, -180, -21, -174]]
    assert [entry["variable"] for entry in inputs.values()] == ["aod550", "tcwv", "gtco3", "t2m"]
    assert [zipfile.is_zipfile(path) for path in tmp_path.glob(inputs["aod"]["path"])] == [True, True]


def test_a_zip_in_place_of_netcdf_is_kept_as_it_came(store, tmp_path):
    store.faults.append(zip_in_place)
    (path,) = tmp_path.glob(download("era5", tmp_path, years=(2020, 2020))[0]["cloud_cover"]["path"])
    assert zipfile.is_zipfile(path)
    assert len(files_in(tmp_path)) == 3


@pytest.mark.parametrize(("source", "files"), [("era5", 3), ("cams", 1)])
@pytest.mark.parametrize(
    "fault",
    [
        cut_short,
        RuntimeError("Download failed: downloaded 10 byte(s) out of 20"),
        http_error(400, "The job has been rejected. Number queued requests for this dataset is temporarily limited"),
    ],
)
def test_a_file_cut_short_or_a_full_queue_is_tried_again(store, tmp_path, source, files, fault):
    store.faults.append(fault)
    download(source, tmp_path, years=(2020, 2020))
    assert (len(store.requests), len(files_in(tmp_path))) == (files + 1, files)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (http_error(403, "required licences not accepted"), "accept it at .*/datasets/reanalysis-era5"),
        (http_error(403, "user didn't accept all required site policies"), "not accepted the terms"),
        (
            http_error(403, "Missing policies are: Terms of use - https://store.invalid/licences/terms-of-use-cds"),
            "not accepted the terms.*at https://store.invalid/licences/terms-of-use-cds,",
        ),
        (http_error(403, "cost limits exceeded"), "too large"),
        (http_error(401, "Authentication failed"), "did not accept your key.*cdsapirc"),
        (http_error(400, "invalid request"), "refused the request"),
        (RuntimeError("The job failed"), "The job failed.*try later"),
        (lambda path: write_netcdf(path, ["sst"], 12), "with sst, but without tcc"),
        (lambda path: write_netcdf(path, ["tcc"], 11), "11 of the 12 time steps"),
    ],
)
def test_a_lasting_fault_is_explained_and_leaves_no_file(store, tmp_path, fault, message):
    store.faults.append(fault)
    with pytest.raises(AtlasError, match=message):
        download("era5", tmp_path, years=(2020, 2020))
    assert (len(store.requests), files_in(tmp_path)) == (1, [])


def test_ctrl_c_keeps_only_finished_files(store, tmp_path):
    store.faults += [None, KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt):
        download("era5", tmp_path, years=(2020, 2020))
    assert [path.parent.name for path in tmp_path.rglob("*.nc")] == ["cloud"]
    download("era5", tmp_path, years=(2020, 2020))
    assert len(store.requests) == len(files_in(tmp_path)) == 3


def test_a_full_disk_is_explained(store, tmp_path):
    store.faults.append(OSError(28, "No space left on device"))
    with pytest.raises(AtlasError, match=r"cannot be written.*No space"):
        download("era5", tmp_path, years=(2020, 2020))
    assert not list(tmp_path.rglob("*.nc"))


@pytest.mark.parametrize(("later", "submitted"), [("running", 1), ("dismissed", 2), ("forgotten", 2)])
def test_a_job_outlasts_a_lost_connection_and_the_run(store, tmp_path, later, submitted):
    store.faults += [requests.ConnectionError(), http_error(503, "")] * 2 + [requests.ReadTimeout()]
    with pytest.raises(AtlasError, match="keeps its place in the queue"):
        download("cams", tmp_path, years=(2020, 2020))
    store.jobs["job-1"].status = later
    if later == "forgotten":
        store.jobs.clear()
    download("cams", tmp_path, years=(2020, 2020))
    assert (len(store.requests), len(files_in(tmp_path))) == (submitted, 1)
    assert not store.clients[0]["wait_until_complete"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_key_file_is_read_as_windows_writes_it(store, tmp_path, monkeypatch, encoding):
    (tmp_path / "rc").write_bytes("key: abc-123\r\n".encode(encoding))
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "rc"))
    monkeypatch.delenv("CDSAPI_KEY", raising=False)
    download("cams", tmp_path, years=(2020, 2020))
    assert (store.clients[0]["key"], store.clients[0]["verify"]) == ("abc-123", True)


def test_a_key_of_the_retired_form_is_explained(store, tmp_path):
    store.key = "12345:abcdef"
    with pytest.raises(AtlasError, match="retired form"):
        download("era5", tmp_path)


def test_a_missing_key_is_explained_with_the_real_client(tmp_path, monkeypatch):
    monkeypatch.delenv("CDSAPI_KEY", raising=False)
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "absent"))
    with pytest.raises(AtlasError, match=r"needs a key.*ads\.atmosphere.*CDSAPI_KEY"):
        download("cams", tmp_path)
