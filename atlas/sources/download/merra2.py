"""MERRA-2 monthly means through earthaccess: one global file for each collection and month."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter

from atlas.errors import AtlasError, listing
from atlas.sources.download.order import Inputs, Order, Source, Years
from atlas.sources.download.transfer import RESUME, TIMEOUT, Transient, check_netcdf, fetch, retried

_DEFAULT_YEARS = (2015, 2024)  # shorter than for the sources that crop their files
_VERSION = "5.12.4"
_COLLECTIONS = {
    "M2TMNXRAD": {"cloud_cover": "CLDTOT", "albedo": "ALBEDO"},
    "M2TMNXAER": {"aod": "TOTEXTTAU", "angstrom_exponent": "TOTANGSTR"},
    "M2TMNXSLV": {"precipitable_water": "TQV", "ozone": "TO3", "temperature": "T2M"},
}
_TITLE = "NASA Earthdata"
_SITE = "https://urs.earthdata.nasa.gov"
_LOGIN_CURE = (
    "Set EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or put the line 'machine "
    "urs.earthdata.nasa.gov login NAME password PASSWORD' in the file .netrc (_netrc on Windows) in your home folder."
)
_FILE_NAME = re.compile(r"MERRA2_(?P<stream>\d+)\.\w+\.(?P<month>\d{6})\.nc4$")


def download(order: Order) -> Inputs:
    first, last = years = order.years or _DEFAULT_YEARS
    subfolder = f"merra2_{first}-{last}_global"
    months = [f"{year}{month:02}" for year in range(first, last + 1) for month in range(1, 13)]

    def target(collection: str, month: str) -> Path:
        return order.folder / subfolder / collection / f"{month}.nc4"

    wanted = [(name, month) for name in _COLLECTIONS for month in months if not target(name, month).is_file()]
    if wanted:
        _log_in()
        # Search first, so that a month not yet published is found out before hours of downloading.
        granules = {name: _granules_by_month(name, _VERSION, years) for name in dict(wanted)}
        if absent := [f"{name} {month[:4]}-{month[4:]}" for name, month in wanted if month not in granules[name]]:
            raise AtlasError(f"{_TITLE} lists no file for {listing(absent)}. Choose --years without those.")
        order.reporter.warn([f"MERRA-2 comes uncropped: {len(wanted)} global files of tens of MB each are to come."])
        with order.reporter.stage(f"Downloading MERRA-2, {first}-{last}", len(wanted)) as advance:
            for name, month in wanted:
                attempt = partial(_checked_file, granules[name][month], _COLLECTIONS[name].values())
                fetch(target(name, month), _TITLE, attempt)
                advance()
    return {
        name: {"path": f"{subfolder}/{collection}/*.nc4", "variable": variable}
        for collection, variables in _COLLECTIONS.items()
        for name, variable in variables.items()
    }


def _checked_file(granule: Any, variables: Collection[str], scratch: Path) -> Path:
    path = _download_granule(granule, scratch)
    check_netcdf(path, variables, steps=1, service=_TITLE)
    return path


@contextmanager
def _time_limits() -> Iterator[list[int]]:
    """earthaccess sets none and makes its own sessions, so requests gets a default. Gives the replies' statuses."""
    send, statuses = HTTPAdapter.send, []

    def limited(adapter: HTTPAdapter, request: PreparedRequest, **options: Any) -> Response:
        reply = send(adapter, request, **{**options, "timeout": options.get("timeout") or TIMEOUT})
        statuses.append(reply.status_code)
        return reply

    HTTPAdapter.send = limited  # type: ignore[method-assign, assignment]
    try:
        yield statuses
    finally:
        HTTPAdapter.send = send  # type: ignore[method-assign]


def _log_in() -> None:
    import earthaccess
    from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable

    # One by one, because the default strategy ends in a prompt.
    for strategy in ("environment", "netrc"):
        try:
            with _time_limits() as statuses:
                if earthaccess.login(strategy=strategy).authenticated:
                    return
        except LoginStrategyUnavailable:
            continue
        except LoginAttemptFailure as error:  # raised for any status but success
            if statuses and (statuses[-1] == 429 or statuses[-1] >= 500):
                raise AtlasError(f"{_SITE} is out of service (HTTP {statuses[-1]}). Try later.") from error
            raise AtlasError(f"{_TITLE} did not accept your login. Try it at {_SITE}. {_LOGIN_CURE}") from error
        except RequestException as error:
            raise AtlasError(f"Logging in at {_SITE} failed ({error}). Check your connection, or try later.") from error
    raise AtlasError(f"MERRA-2 needs a login, and none was found. An account at {_SITE} is free. {_LOGIN_CURE}")


def _granules_by_month(collection: str, version: str, years: Years) -> dict[str, Any]:
    """The collection's files by YYYYMM."""
    import earthaccess

    @_time_limits()
    def search() -> list[Any]:
        try:
            return earthaccess.search_data(
                short_name=collection, version=version, temporal=(f"{years[0]}-01-01", f"{years[1]}-12-31")
            )
        except (RuntimeError, RequestException) as error:  # earthaccess turns HTTP errors into RuntimeError
            raise Transient(" ".join(str(error).split())[:200]) from error

    named = [
        (name, granule)
        for granule in retried(search, f"{_TITLE} did not list the files of {collection}")
        for link in granule.data_links()
        if (name := _FILE_NAME.search(link))
    ]
    # A reprocessed month has a higher stream number, and so replaces the first version.
    return {name["month"]: granule for name, granule in sorted(named, key=lambda pair: pair[0]["stream"])}


@_time_limits()
def _download_granule(granule: Any, scratch: Path) -> Path:
    import earthaccess
    from earthaccess.exceptions import DownloadFailure, EulaNotAccepted

    try:
        # With one thread the transfer runs in this one, where Ctrl-C stops it at once.
        paths = earthaccess.download([granule], local_path=scratch, threads=1, show_progress=False)
    except DownloadFailure as error:
        if isinstance(error, EulaNotAccepted) or str(error).endswith(("401", "403")):
            raise AtlasError(
                f"Your account may not read MERRA-2 ({error}). Log in at {_SITE}, approve 'NASA GESDISC DATA ARCHIVE' "
                "under Applications and accept its licence. Check that your token, if any, has not expired. "
                f"{RESUME}"
            ) from error
        raise Transient(str(error)) from error
    except RequestException as error:
        raise Transient("the connection failed or broke off") from error
    for path in map(Path, paths):
        if _FILE_NAME.search(path.name):
            return path
    raise Transient("no file arrived")


SOURCE = Source("MERRA-2", "earthaccess", first_year=1980, download=download)
