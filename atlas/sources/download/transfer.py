"""A file is checked, and put in place whole or not at all, so that its presence proves that it is finished."""

import os
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from math import prod
from pathlib import Path
from time import sleep
from typing import TypeVar
from uuid import uuid4

from atlas.errors import AtlasError, listing

_Result = TypeVar("_Result")
_PAUSES = (2, 6, 18, 54)  # seconds between tries
RESUME = "Finished files are kept, and the same command goes on from there."


class Transient(Exception):
    """A failure that another try may not meet."""


def fetch(target: Path, service: str, attempt: Callable[[Path], Path]) -> None:
    """Make `target` unless it is there. `attempt` writes and checks a file in an empty folder, and gives its path."""
    if not target.is_file():
        retried(lambda: _try_once(target, attempt), f"{service} did not deliver {target.parent.name}/{target.name}")


def retried(call: Callable[[], _Result], failure: str) -> _Result:
    for pause in _PAUSES:
        with suppress(Transient):
            return call()
        sleep(pause)
    try:
        return call()
    except Transient as error:
        raise AtlasError(
            f"{failure} in {len(_PAUSES) + 1} tries: {error}. Check your connection, or try later. {RESUME}"
        ) from error


def _try_once(target: Path, attempt: Callable[[Path], Path]) -> None:
    # Outside the target's folder, so that no glob matches what a killed process leaves behind.
    scratch = target.parent.parent / f".partial-{uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        finished = attempt(scratch)
        with finished.open("rb+") as file:
            os.fsync(file.fileno())
        target.parent.mkdir(exist_ok=True)
        finished.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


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
