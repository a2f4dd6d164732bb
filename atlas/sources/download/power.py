"""NASA POWER: one JSON file for each parameter and tile."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from atlas.sources.download.fetching import fetch
from atlas.sources.download.order import Inputs, Order, Source
from atlas.sources.download.power_api import TITLE, Refused, request_tile
from atlas.sources.download.tiles import padded, tiles

_DAYTIME_CLOUD = "CLOUD_AMT_DAY"
_ALL_DAY_CLOUD = "CLOUD_AMT"
_PARAMETERS = {
    "aod": "AOD_55",
    "precipitable_water": "PW",
    "ozone": "TO3",
    "albedo": "ALLSKY_SRF_ALB",
    "temperature": "T2M",
}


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


SOURCE = Source(TITLE, "requests", first_year=2001, download=download)  # aerosol starts then
