"""Put a file in place whole or not at all, so that a file's presence proves that it is finished."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import sleep
from typing import TypeVar
from uuid import uuid4

from atlas.errors import AtlasError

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
