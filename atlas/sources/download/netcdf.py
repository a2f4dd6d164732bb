"""Check that a downloaded NetCDF file, or a zip of them, holds what was asked for."""

import zipfile
import zlib
from collections import Counter
from collections.abc import Collection
from math import prod
from pathlib import Path

from atlas.errors import AtlasError, listing
from atlas.sources.download.fetching import Transient


def check_netcdf(path: Path, variables: Collection[str], steps: int, service: str) -> None:
    """`path` lies in a scratch folder, where a zip is unpacked."""
    found: Counter[str] = Counter()
    for member in _members(path):
        found.update(_time_steps(member))
    if missing := [name for name in variables if name not in found]:
        raise AtlasError(
            f"{service} sent a file with {listing(found) or 'no grids'}, but without {listing(missing)}. The service "
            "may have changed its names. Download the data from its website, or choose another --source."
        )
    if short := [name for name in variables if found[name] < steps]:
        raise AtlasError(
            f"{service} sent {found[short[0]]} of the {steps} time steps of {short[0]}. The last months may not be "
            "published yet: end --years earlier."
        )


def _members(path: Path) -> list[Path]:
    # The Copernicus stores may send a zip under any name.
    if not zipfile.is_zipfile(path):
        return [path]
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.endswith(".nc")]
            return [Path(archive.extract(name, path.parent / "members")) for name in names]
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise Transient("the zip is damaged") from error


def _time_steps(path: Path) -> dict[str, int]:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            return {name: prod(grid.shape[:-2]) for name, grid in file.variables.items() if grid.ndim >= 2}
    except (OSError, RuntimeError) as error:
        raise Transient("the reply is cut short or is not NetCDF") from error
