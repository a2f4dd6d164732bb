"""MERRA-2 monthly means: one global file for each collection and month."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

from atlas.errors import AtlasError, listing
from atlas.sources.download import earthdata
from atlas.sources.download.order import Inputs, Order, Source
from atlas.sources.download.transfer import check_netcdf, fetch

_DEFAULT_YEARS = (2015, 2024)  # shorter than for the sources that crop their files
_VERSION = "5.12.4"
_COLLECTIONS = {
    "M2TMNXRAD": {"cloud_cover": "CLDTOT", "albedo": "ALBEDO"},
    "M2TMNXAER": {"aod": "TOTEXTTAU", "angstrom_exponent": "TOTANGSTR"},
    "M2TMNXSLV": {"precipitable_water": "TQV", "ozone": "TO3", "temperature": "T2M"},
}


def download(order: Order) -> Inputs:
    first, last = years = order.years or _DEFAULT_YEARS
    subfolder = f"merra2_{first}-{last}_global"
    months = [f"{year}{month:02}" for year in range(first, last + 1) for month in range(1, 13)]

    def target(collection: str, month: str) -> Path:
        return order.folder / subfolder / collection / f"{month}.nc4"

    wanted = [(name, month) for name in _COLLECTIONS for month in months if not target(name, month).is_file()]
    if wanted:
        earthdata.log_in()
        # Search first, so that a month not yet published is found out before hours of downloading.
        granules = {name: earthdata.granules_by_month(name, _VERSION, years) for name in dict(wanted)}
        if absent := [f"{name} {month[:4]}-{month[4:]}" for name, month in wanted if month not in granules[name]]:
            raise AtlasError(f"{earthdata.TITLE} lists no file for {listing(absent)}. Choose --years without those.")
        order.reporter.warn([f"MERRA-2 comes uncropped: {len(wanted)} global files of tens of MB each are to come."])
        with order.reporter.stage(f"Downloading MERRA-2, {first}-{last}", len(wanted)) as advance:
            for name, month in wanted:
                attempt = partial(_checked_file, granules[name][month], _COLLECTIONS[name].values())
                fetch(target(name, month), earthdata.TITLE, attempt)
                advance()
    return {
        name: {"path": f"{subfolder}/{collection}/*.nc4", "variable": variable}
        for collection, variables in _COLLECTIONS.items()
        for name, variable in variables.items()
    }


def _checked_file(granule: Any, variables: Collection[str], scratch: Path) -> Path:
    path = earthdata.download_granule(granule, scratch)
    check_netcdf(path, variables, steps=1, service=earthdata.TITLE)
    return path


SOURCE = Source("MERRA-2", "earthaccess", first_year=1980, download=download)
