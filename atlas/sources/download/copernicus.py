"""Monthly means from the Copernicus data stores, through cdsapi."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import requests

from atlas.errors import AtlasError
from atlas.sources.download.order import Inputs, Order, either_side_of_180, padded
from atlas.sources.download.transfer import RESUME, Transient, check_netcdf, fetch
from atlas.tables.text import read_text

_DEFAULT_YEARS = (2005, 2024)
_LARGEST_KEY_FILE = 100_000  # bytes


@dataclass(frozen=True)
class Dataset:
    source: str
    title: str
    site: str
    name: str
    suffix: str
    box_step: int  # degrees; a box off the native grid would be interpolated to one that starts at its corner


@dataclass(frozen=True)
class Group:
    """Variables that are asked for together, since every request waits in a queue."""

    name: str
    variables: Mapping[str, str]  # the name in the file: the name in a request
    inputs: Mapping[str, str]  # the recipe's input: the name in the file
    options: Mapping[str, Any]
    steps_a_month: int = 1
    years_a_request: int = 10


def download_groups(dataset: Dataset, groups: list[Group], order: Order) -> Inputs:
    first, last = order.years or _DEFAULT_YEARS
    box = padded(order.bounds, dataset.box_step)
    store = _Store(dataset)
    inputs = {}
    for group in groups:
        subfolder = f"{dataset.source}_{first}-{last}_{box.name}/{group.name}"
        requests = [
            (range(start, min(start + group.years_a_request, last + 1)), part)
            for start in range(first, last + 1, group.years_a_request)
            for part in either_side_of_180(box)
        ]
        with order.reporter.stage(
            f"Downloading {dataset.title} {group.name}, {first}-{last}", len(requests)
        ) as advance:
            for years, part in requests:
                target = order.folder / subfolder / f"{years[0]}-{years[-1]}_{part.name}{dataset.suffix}"
                area = [part.north, part.west, part.south, part.east]
                job_file = target.parent.parent / f".job-{group.name}-{target.stem}"
                fetch(target, dataset.site, partial(store.retrieve, group, years, area, job_file))
                advance()
        for name, variable in group.inputs.items():
            inputs[name] = {"path": f"{subfolder}/*{dataset.suffix}", "variable": variable}
    return inputs


def _key_file_settings() -> dict[str, Any]:
    """cdsapi itself finds no key after a byte-order mark or in UTF-16, which is how PowerShell writes."""
    path = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    if "CDSAPI_KEY" in os.environ or not path.is_file():
        return {}
    lines = dict(re.findall(r"^\s*(key|verify): *(\S+)", read_text(path, _LARGEST_KEY_FILE).text, re.MULTILINE))
    return {"key": lines.get("key"), "verify": lines.get("verify") != "0"}


class _Store:
    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset

    @cached_property
    def client(self) -> Any:
        """Made on first use: a run that finds all its files needs no key and no connection."""
        import cdsapi

        try:
            # Left alone, cdsapi tries 500 times, two minutes apart.
            client = cdsapi.Client(
                url=f"{self.dataset.site}/api",
                quiet=True,
                progress=False,
                retry_max=5,
                sleep_max=30,
                wait_until_complete=False,
                **_key_file_settings(),
            )
        except Exception as error:  # cdsapi raises no narrower class
            raise AtlasError(
                f"{self.dataset.title} needs a key, and none was read ({error}). {self.key_cure}"
            ) from error
        if ":" in client.key:
            raise AtlasError(f"Your Copernicus key has the retired form UID:KEY. {self.key_cure}")
        return client

    @property
    def key_cure(self) -> str:
        return (
            f"Log in at {self.dataset.site} (an account is free), copy the personal access token from your profile, "
            "and put the line 'key: TOKEN' in the file .cdsapirc in your home folder, or set CDSAPI_KEY to the token."
        )

    def retrieve(self, group: Group, years: range, area: list[int], job_file: Path, scratch: Path) -> Path:
        """`job_file` holds the job's id, so that a lost connection or Ctrl-C costs no place in the queue."""
        request = {
            **group.options,
            "variable": list(group.variables.values()),
            "year": [str(year) for year in years],
            "month": [f"{month:02}" for month in range(1, 13)],
            "area": area,
        }
        path = scratch / f"reply{self.dataset.suffix}"
        client = self.client
        try:
            job = _earlier_job(client, job_file) or client.retrieve(self.dataset.name, request)
            job_file.write_text(job.request_id, encoding="utf-8")
            job.download(str(path))
        except Exception as error:
            if isinstance(error, OSError) and not isinstance(error, requests.RequestException):
                raise  # the disk's fault, not the service's
            if job_file.is_file() and _is_outage(error):
                raise Transient("the connection was lost, but the request keeps its place in the queue") from error
            job_file.unlink(missing_ok=True)
            raise self.explained(error) from error
        job_file.unlink()
        check_netcdf(path, group.variables, len(years) * 12 * group.steps_a_month, self.dataset.site)
        return path

    def explained(self, error: Exception) -> Exception:
        site = self.dataset.site
        said = " ".join(str(error).split())
        words = said.lower()
        status = _status_of(error)
        if "policies" in words:  # before the licence, since the address of the terms holds that word
            where = " and ".join(re.findall(r"https://\S+/licences/[\w-]+", said)) or site
            return AtlasError(
                f"Your account has not accepted the terms of {site}. Log in, accept them at {where}, and run the "
                "command again."
            )
        if "licence" in words:
            return AtlasError(
                f"Your account has not accepted the licence of {self.dataset.title}. Log in, accept it at the foot of "
                f"{site}/datasets/{self.dataset.name}?tab=download, and run the command again."
            )
        if "temporarily limited" in words:
            return Transient("its queue is full")
        if "cost limits" in words:
            return AtlasError(f"{site} finds the request too large. Choose fewer --years or a smaller region.")
        if status in (401, 403):
            return AtlasError(f"{site} did not accept your key ({said}). {self.key_cure}")
        if status == 400:
            return AtlasError(f"{site} refused the request ({said}). If the last year is recent, end --years earlier.")
        # cdsapi has itself retried lost connections, 429 and 5xx, but not a file of the wrong size.
        if "download failed" in words:
            return Transient("the file was cut short")
        return AtlasError(f"The request to {site} failed ({said}). Check your connection, or try later. {RESUME}")


def _earlier_job(client: Any, job_file: Path) -> Any:
    """None if there is none, or the store has dropped it."""
    if not job_file.is_file() or not (job_id := job_file.read_text(encoding="utf-8")):
        return None
    try:
        job = client.client.get_remote(job_id)
        return job if job.status in ("accepted", "running", "successful") else None
    except requests.HTTPError as error:
        if _is_outage(error):
            raise
        return None


def _status_of(error: Exception) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _is_outage(error: Exception) -> bool:
    status = _status_of(error)
    return isinstance(error, requests.RequestException) and (status is None or status == 429 or status >= 500)
