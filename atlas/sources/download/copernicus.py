"""Monthly means from the Copernicus data stores, through cdsapi."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from atlas.errors import AtlasError
from atlas.sources.download.order import Inputs, Order, either_side_of_180, padded
from atlas.sources.download.transfer import RESUME, Transient, check_netcdf, fetch

_DEFAULT_YEARS = (2005, 2024)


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
                fetch(target, dataset.site, partial(store.retrieve, group, years, area))
                advance()
        for name, variable in group.inputs.items():
            inputs[name] = {"path": f"{subfolder}/*{dataset.suffix}", "variable": variable}
    return inputs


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
                url=f"{self.dataset.site}/api", quiet=True, progress=False, retry_max=5, sleep_max=30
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

    def retrieve(self, group: Group, years: range, area: list[int], scratch: Path) -> Path:
        import requests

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
            client.retrieve(self.dataset.name, request, str(path))
        except Exception as error:
            if isinstance(error, OSError) and not isinstance(error, requests.RequestException):
                raise  # the disk's fault, not the service's
            raise self.explained(error) from error
        check_netcdf(path, group.variables, len(years) * 12 * group.steps_a_month, self.dataset.site)
        return path

    def explained(self, error: Exception) -> Exception:
        site = self.dataset.site
        said = " ".join(str(error).split())
        words = said.lower()
        status = getattr(getattr(error, "response", None), "status_code", None)
        if "licence" in words:
            return AtlasError(
                f"Your account has not accepted the licence of {self.dataset.title}. Log in, accept it at the foot of "
                f"{site}/datasets/{self.dataset.name}?tab=download, and run the command again."
            )
        if "policies" in words:
            return AtlasError(
                f"Your account has not accepted the terms of {site}. Log in there, accept them, and run the command "
                "again."
            )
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
