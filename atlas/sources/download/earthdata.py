"""The calls to earthaccess, with its failures put into words."""

import re
from pathlib import Path
from typing import Any

from atlas.errors import AtlasError
from atlas.sources.download.order import Years
from atlas.sources.download.transfer import RESUME, Transient, retried

TITLE = "NASA Earthdata"
_SITE = "https://urs.earthdata.nasa.gov"
_LOGIN_CURE = (
    "Set EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or put the line 'machine "
    "urs.earthdata.nasa.gov login NAME password PASSWORD' in the file .netrc (_netrc on Windows) in your home folder."
)
_FILE_NAME = re.compile(r"MERRA2_(?P<stream>\d+)\.\w+\.(?P<month>\d{6})\.nc4$")


def log_in() -> None:
    import earthaccess
    import requests
    from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable

    # One by one, because the default strategy ends in a prompt.
    for strategy in ("environment", "netrc"):
        try:
            if earthaccess.login(strategy=strategy).authenticated:
                return
        except LoginStrategyUnavailable:
            continue
        except LoginAttemptFailure as error:
            raise AtlasError(f"{TITLE} did not accept your login. Try it at {_SITE}. {_LOGIN_CURE}") from error
        except requests.RequestException as error:
            raise AtlasError(f"Logging in at {_SITE} failed ({error}). Check your connection, or try later.") from error
    raise AtlasError(f"MERRA-2 needs a login, and none was found. An account at {_SITE} is free. {_LOGIN_CURE}")


def granules_by_month(collection: str, version: str, years: Years) -> dict[str, Any]:
    """The collection's files by YYYYMM."""
    import earthaccess
    import requests

    def search() -> list[Any]:
        try:
            return earthaccess.search_data(
                short_name=collection, version=version, temporal=(f"{years[0]}-01-01", f"{years[1]}-12-31")
            )
        except (RuntimeError, requests.RequestException) as error:  # earthaccess turns HTTP errors into RuntimeError
            raise Transient(" ".join(str(error).split())[:200]) from error

    named = [
        (name, granule)
        for granule in retried(search, f"{TITLE} did not list the files of {collection}")
        for link in granule.data_links()
        if (name := _FILE_NAME.search(link))
    ]
    # A reprocessed month has a higher stream number, and so replaces the first version.
    return {name["month"]: granule for name, granule in sorted(named, key=lambda pair: pair[0]["stream"])}


def download_granule(granule: Any, scratch: Path) -> Path:
    import earthaccess
    import requests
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
    except requests.RequestException as error:
        raise Transient("the connection failed or broke off") from error
    for path in map(Path, paths):
        if _FILE_NAME.search(path.name):
            return path
    raise Transient("no file arrived")
