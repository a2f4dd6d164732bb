"""NASA POWER's regional endpoints: one JSON file for each parameter and tile."""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

from atlas.errors import AtlasError
from atlas.provenance import NASA_POWER as TITLE
from atlas.sources.download.endpoint import Endpoint
from atlas.sources.download.order import Box, Inputs, Order, Source, Years, padded, tiles
from atlas.sources.download.transfer import Transient, fetch

DAYTIME_CLOUD = "CLOUD_AMT_DAY"
ALL_DAY_CLOUD = "CLOUD_AMT"
PARAMETERS = {
    "aod": "AOD_55",
    "precipitable_water": "PW",
    "ozone": "TO3",
    "albedo": "ALLSKY_SRF_ALB",
    "temperature": "T2M",
}
NO_DAYTIME_CLOUD = (
    f"{TITLE} did not give daytime cloud ({DAYTIME_CLOUD}), so the mean of day and night ({ALL_DAY_CLOUD}) takes its "
    "place. That biases the atlas where cloud has a strong daily cycle."
)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def download(order: Order) -> Inputs:
    power = endpoint()
    try:
        inputs = {"cloud_cover": _cloud(order, power)}
        inputs |= {name: _parameter(order, power, code) for name, code in PARAMETERS.items()}
    except Refused as error:
        raise AtlasError(f"{error} Try other --years, or another --source.") from error
    order.reporter.warn(
        [
            f"{TITLE} has no Ångström exponent. Unless the recipe gives one, it comes from the starter climatology; "
            "--source merra2 has it."
        ]
    )
    return inputs


def _cloud(order: Order, power: Endpoint) -> dict[str, str]:
    # That folder exists only if an earlier run was refused the daytime cloud.
    if not (order.folder / _subfolder(order) / ALL_DAY_CLOUD).is_dir():
        with suppress(Refused):
            return _parameter(order, power, DAYTIME_CLOUD)
    cloud = _parameter(order, power, ALL_DAY_CLOUD)
    order.reporter.warn([NO_DAYTIME_CLOUD])
    return cloud


def _parameter(order: Order, power: Endpoint, code: str) -> dict[str, str]:
    def attempt(box: Box, scratch: Path) -> Path:
        path = scratch / "tile.json"
        path.write_bytes(request_tile(power, code, box, order.years))
        return path

    subfolder = _subfolder(order) / code
    boxes = tiles(padded(order.bounds), shortest=2, longest=10)
    with order.reporter.stage(f"Downloading {code} from {TITLE}", len(boxes)) as advance:
        for box in boxes:
            fetch(order.folder / subfolder / f"{box.name}.json", TITLE, partial(attempt, box))
            advance()
    return {"path": f"{subfolder.as_posix()}/*.json", "variable": code}


def _subfolder(order: Order) -> Path:
    return Path(f"power_{period_name(order.years)}_{padded(order.bounds).name}")


def period_name(years: Years | None) -> str:
    return f"{years[0]}-{years[1]}" if years else "climatology"


def endpoint() -> Endpoint:
    return Endpoint(TITLE, "https://power.larc.nasa.gov", "SOLAR_ATLAS_POWER_URL")


class Refused(AtlasError):
    """POWER understood the request, and does not give that parameter. The message has no cure yet."""


def request_tile(power: Endpoint, code: str, box: Box, years: Years | None) -> bytes:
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
    reply = power.get(f"api/temporal/{'monthly' if years else 'climatology'}/regional", query)
    if reply.status_code == 422:
        raise Refused(f'{TITLE} refused the request for {code}: "{_complaint(reply.text)}"')
    if reply.status_code != 200:
        raise power.unexpected(reply)
    _check(reply.content, code, box, years)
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
        fill = reply["header"].get("fill_value", -999)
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
        raise Refused(f"{TITLE} sent no values of {code} for the tile {box.name}.")
    if not is_this_tile:
        raise Transient("the reply does not cover the tile")
    months = _month_keys(years)
    if any(months - cell.keys() for cell in cells):
        raise Refused(f"{TITLE} left months out of {code} for the tile {box.name}.")


def _month_keys(years: Years | None) -> set[str]:
    if years is None:
        return set(_MONTHS)
    return {f"{year}{month:02}" for year in range(years[0], years[1] + 1) for month in range(1, 13)}


SOURCE = Source(TITLE, None, first_year=2001, download=download)  # aerosol starts then
