"""NASA POWER's regional endpoints: one JSON file for each parameter and tile."""

import json
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from atlas.errors import AtlasError
from atlas.sources.download.order import Box, Inputs, Order, Source, Years, padded, tiles
from atlas.sources.download.transfer import RESUME, Transient, fetch
from atlas.version import __version__

_DAYTIME_CLOUD = "CLOUD_AMT_DAY"
_ALL_DAY_CLOUD = "CLOUD_AMT"
_PARAMETERS = {
    "aod": "AOD_55",
    "precipitable_water": "PW",
    "ozone": "TO3",
    "albedo": "ALLSKY_SRF_ALB",
    "temperature": "T2M",
}
TITLE = "NASA POWER"
_URL = "https://power.larc.nasa.gov"
_URL_VARIABLE = "SOLAR_ATLAS_POWER_URL"
_TIMEOUT = (15, 180)  # seconds to connect, and of silence
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_CURE = "Try other --years, or another --source."


def download(order: Order) -> Inputs:
    inputs = {"cloud_cover": _cloud(order)} | {name: _parameter(order, code) for name, code in _PARAMETERS.items()}
    order.reporter.warn(
        [
            f"{TITLE} has no Ångström exponent. Unless the recipe gives one, it comes from the starter climatology; "
            "--source merra2 has it."
        ]
    )
    return inputs


def _cloud(order: Order) -> dict[str, str]:
    # That folder exists only if an earlier run was refused the daytime cloud.
    if not (order.folder / _subfolder(order) / _ALL_DAY_CLOUD).is_dir():
        with suppress(Refused):
            return _parameter(order, _DAYTIME_CLOUD)
    cloud = _parameter(order, _ALL_DAY_CLOUD)
    order.reporter.warn(
        [
            f"{TITLE} did not give daytime cloud ({_DAYTIME_CLOUD}), so the mean of day and night ({_ALL_DAY_CLOUD}) "
            "takes its place. That biases the atlas where cloud has a strong daily cycle."
        ]
    )
    return cloud


def _parameter(order: Order, code: str) -> dict[str, str]:
    subfolder = _subfolder(order) / code
    boxes = tiles(padded(order.bounds), shortest=2, longest=10)
    with order.reporter.stage(f"Downloading {code} from {TITLE}", len(boxes)) as advance:
        for box in boxes:
            fetch(order.folder / subfolder / f"{box.name}.json", TITLE, partial(request_tile, code, box, order.years))
            advance()
    return {"path": f"{subfolder.as_posix()}/*.json", "variable": code}


def _subfolder(order: Order) -> Path:
    period = f"{order.years[0]}-{order.years[1]}" if order.years else "climatology"
    return Path(f"power_{period}_{padded(order.bounds).name}")


class Refused(AtlasError):
    """POWER understood the request, and does not give that parameter."""


def request_tile(code: str, box: Box, years: Years | None, scratch: Path) -> Path:
    query: dict[str, str | int] = {
        "parameters": code,
        "community": "RE",
        "format": "json",
        "longitude-min": box.west,
        "longitude-max": box.east,
        "latitude-min": box.south,
        "latitude-max": box.north,
    }
    if years:
        query |= {"start": years[0], "end": years[1]}
    body = _get("monthly" if years else "climatology", query)
    _check(body, code, box, years)
    path = scratch / "tile.json"
    path.write_bytes(body)
    return path


def _get(endpoint: str, query: dict[str, str | int]) -> bytes:
    import requests

    base = (os.environ.get(_URL_VARIABLE) or _URL).rstrip("/")
    try:
        reply = requests.get(
            f"{base}/api/temporal/{endpoint}/regional",
            params=query,
            headers={"User-Agent": f"solar-atlas/{__version__}"},
            timeout=_TIMEOUT,
        )
    except requests.exceptions.SSLError as error:
        raise AtlasError(
            f"No secure connection to {base} could be made: {error}. If your network inspects such connections, set "
            "REQUESTS_CA_BUNDLE to its certificate file."
        ) from error
    except ValueError as error:
        raise AtlasError(f"'{base}' is not a web address. Correct {_URL_VARIABLE}, or unset it.") from error
    except requests.RequestException as error:
        raise Transient(f"the connection to {base} failed or broke off") from error

    status = f"HTTP {reply.status_code} {reply.reason}"
    if reply.status_code in (408, 429) or reply.status_code >= 500:
        raise Transient(f"it answered {status}")
    if reply.status_code == 422:
        raise Refused(f'{TITLE} refused the request for {query["parameters"]}: "{_complaint(reply.text)}" {_CURE}')
    if reply.status_code != 200:
        raise AtlasError(
            f"{base} answered {status}. Check your proxy and {_URL_VARIABLE}, if you set it, or try later. {RESUME}"
        )
    return reply.content


def _complaint(text: str) -> str:
    """POWER's own checks fill `messages`; those of its web framework fill `detail`."""
    try:
        body = json.loads(text)
        return " ".join(body.get("messages") or [f"{item['loc'][-1]}: {item['msg']}." for item in body["detail"]])
    except (ValueError, LookupError, TypeError, AttributeError):
        return text[:200]


def _check(body: bytes, code: str, box: Box, years: Years | None) -> None:
    try:
        reply = json.loads(body)
        fill = reply["header"]["fill_value"]
        places = [feature["geometry"]["coordinates"] for feature in reply["features"]]
        cells = [dict(feature["properties"]["parameter"].get(code, {})) for feature in reply["features"]]
        # The coarsest grid has cells of one degree.
        is_this_tile = all(
            abs(min(place[axis] for place in places) - low) <= 1
            and abs(max(place[axis] for place in places) - high) <= 1
            for axis, low, high in ((0, box.west, box.east), (1, box.south, box.north))
            if places
        )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise Transient("the reply is cut short or is not POWER's JSON") from error
    if all(value == fill for cell in cells for value in cell.values()):
        raise Refused(f"{TITLE} sent no values of {code} for the tile {box.name}. {_CURE}")
    if not is_this_tile:
        raise Transient("the reply does not cover the tile")
    months = _month_keys(years)
    if any(months - cell.keys() for cell in cells):
        raise AtlasError(f"{TITLE} left months out of {code} for the tile {box.name}. {_CURE}")


def _month_keys(years: Years | None) -> set[str]:
    if years is None:
        return set(_MONTHS)
    return {f"{year}{month:02}" for year in range(years[0], years[1] + 1) for month in range(1, 13)}


SOURCE = Source(TITLE, "requests", first_year=2001, download=download)  # aerosol starts then
