import socket
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
import requests

from atlas.errors import AtlasError
from atlas.sources.download import merra2
from tests.sources.download.power_server import power_server
from tests.sources.download.support import FIJI, cut_short, download, files_in, pauses, write_netcdf  # noqa: F401

earthaccess = pytest.importorskip("earthaccess")
failures = pytest.importorskip("earthaccess.exceptions")

VARIABLES = {"rad": ["CLDTOT", "ALBEDO"], "aer": ["TOTEXTTAU", "TOTANGSTR"], "slv": ["TQV", "TO3", "T2M"]}
YEAR = (2020, 2020)

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:earthaccess")  # it warns of its own calls


def granule(kind, month, stream=400):
    link = f"https://archive.invalid/MERRA2_{stream}.tavgM_2d_{kind}_Nx.{month}.nc4"
    return earthaccess.DataGranule({"meta": {}, "umm": {"RelatedUrls": [{"Type": "GET DATA", "URL": link}]}})


@pytest.fixture
def archive(monkeypatch):
    """Each of `faults` is an exception for one download, a function that spoils its file, or None."""
    archive = SimpleNamespace(faults=[], delivered=[])

    def search_data(**query):
        earthaccess.DataGranules().parameters(**query)  # the library's own check of the keys; it sends nothing
        kind = query["short_name"][-3:].lower()
        return [
            granule(kind, 202009, stream=401),
            *(granule(kind, month) for month in [201912, *range(202001, 202013)]),
        ]

    def deliver(granules, local_path, **_):
        (link,) = granules[0].data_links()
        path = local_path / link.rpartition("/")[2]
        archive.delivered.append(path.name)
        write_netcdf(path, VARIABLES[path.name.split("_")[3]], steps=1)
        fault = archive.faults.pop(0) if archive.faults else None
        if isinstance(fault, BaseException):
            raise fault
        if fault:
            fault(path)
        return [path]

    def login(strategy):
        return SimpleNamespace(authenticated=True)

    for name, stand_in in (("login", login), ("search_data", search_data), ("download", deliver)):
        monkeypatch.setattr(earthaccess, name, create_autospec(getattr(earthaccess, name), side_effect=stand_in))
    return archive


def test_all_seven_inputs_come_once_for_any_region(archive, tmp_path):
    inputs, _ = download("merra2", tmp_path, years=YEAR)
    assert len(inputs) == 7
    for entry in inputs.values():
        paths = sorted(tmp_path.glob(entry["path"]))
        assert [path.stem for path in paths] == [str(month) for month in range(202001, 202013)]
        assert entry["variable"] in VARIABLES[paths[0].parent.name[-3:].lower()]
    assert {name[:10] for name in archive.delivered if "202009" in name} == {"MERRA2_401"}
    assert download("merra2", tmp_path, FIJI, YEAR) == (inputs, "")
    assert (earthaccess.login.call_count, earthaccess.search_data.call_count, len(archive.delivered)) == (1, 3, 36)


def test_ctrl_c_keeps_only_finished_files_and_the_next_run_resumes(archive, tmp_path):
    archive.faults += [None, None, KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt):
        download("merra2", tmp_path, years=YEAR)
    assert [path.name for path in files_in(tmp_path)] == ["202001.nc4", "202002.nc4"]
    download("merra2", tmp_path, years=YEAR)
    assert (len(archive.delivered), len(files_in(tmp_path))) == (37, 36)


@pytest.mark.parametrize(
    ("fault", "tries", "message"),
    [
        (cut_short, 5, "cut short"),
        (lambda path: path.write_text("<html>Log in</html>"), 5, "not NetCDF"),
        (requests.ConnectionError(), 5, "connection failed"),
        (failures.DownloadFailure("Download failed for x. Status code: 503"), 5, "503"),
        (failures.DownloadFailure("Download failed for x. Status code: 401"), 1, "has not expired"),
        (failures.EulaNotAccepted("Eula Acceptance Failure for x"), 1, "GESDISC.*accept its licence"),
    ],
)
def test_a_failed_download_is_explained_and_leaves_no_file(archive, tmp_path, fault, tries, message):
    archive.faults += [fault] * 9
    with pytest.raises(AtlasError, match=message):
        download("merra2", tmp_path, years=YEAR)
    assert (len(archive.delivered), files_in(tmp_path)) == (tries, [])


def test_an_unpublished_month_is_found_before_any_download(archive, tmp_path):
    with pytest.raises(AtlasError, match="no file for M2TMNXRAD 2021-01"):
        download("merra2", tmp_path, years=(2020, 2021))
    assert not archive.delivered


def test_a_failing_search_is_retried(archive, tmp_path):
    earthaccess.search_data.side_effect = RuntimeError("An Internal Error has occurred")
    with pytest.raises(AtlasError, match=r"did not list the files.*Internal Error"):
        download("merra2", tmp_path)
    assert earthaccess.search_data.call_count == 5


@pytest.mark.parametrize(
    ("failure", "strategies", "message"),
    [
        (failures.LoginStrategyUnavailable(), ["environment", "netrc"], "none was found.*EARTHDATA_TOKEN"),
        (failures.LoginAttemptFailure(), ["environment"], "did not accept your login"),
        (requests.ConnectionError(), ["environment"], "Check your connection"),
    ],
)
def test_a_failed_login_is_explained_and_never_prompts(archive, tmp_path, failure, strategies, message):
    earthaccess.login.side_effect = failure
    with pytest.raises(AtlasError, match=message):
        download("merra2", tmp_path)
    assert [call.kwargs["strategy"] for call in earthaccess.login.call_args_list] == strategies


@pytest.mark.parametrize(("call", "message"), [("search_data", "timed out"), ("download", "connection failed")])
def test_a_silent_connection_is_given_up(archive, tmp_path, monkeypatch, call, message):
    monkeypatch.setattr(merra2, "TIMEOUT", 0.01)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    send = requests.adapters.HTTPAdapter.send
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"http://127.0.0.1:{silent.getsockname()[1]}"
        getattr(earthaccess, call).side_effect = lambda *_, **__: requests.Session().get(address)
        with pytest.raises(AtlasError, match=f"5 tries.*{message}"):
            download("merra2", tmp_path, years=YEAR)
    assert requests.adapters.HTTPAdapter.send is send


@pytest.mark.parametrize(("status", "message"), [(503, "out of service"), (401, "did not accept your login")])
def test_an_outage_is_not_taken_for_a_wrong_login(archive, tmp_path, status, message):
    def login(strategy):
        raise failures.LoginAttemptFailure(requests.get(server.url).text)

    earthaccess.login.side_effect = login
    with power_server() as server, pytest.raises(AtlasError, match=message):
        server.faults.append(status)
        download("merra2", tmp_path)
