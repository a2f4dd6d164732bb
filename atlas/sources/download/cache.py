"""The user's cache of downloads.

A file's name holds the day when it was fetched and its checksum. So one rename publishes all three, builds can share
the cache without locks, and damage shows.
"""

import os
import shutil
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from atlas.errors import AtlasError
from atlas.provenance import checksum

CACHE_VARIABLE = "SOLAR_ATLAS_CACHE"
_ABSENT = ".absent"
_DIGITS = 16  # of the checksum


class Kept(NamedTuple):
    path: Path

    @property
    def day(self) -> str:
        return self.path.suffixes[-3][1:]

    @property
    def is_absent(self) -> bool:
        """Whether it only records that the service has no such file."""
        return self.path.suffix == _ABSENT


class Slot(NamedTuple):
    """The place of one file, which may not be there yet."""

    folder: Path
    name: str

    def find(self) -> Kept | None:
        """A damaged file is deleted, so that it is fetched again."""
        for path in sorted(self.folder.glob(f"{self.name}.????-??-??.{'?' * _DIGITS}.*")):
            try:
                if checksum(path).startswith(path.suffixes[-2][1:]):
                    return Kept(path)
                path.unlink()
            except FileNotFoundError:  # another build found the damage first
                continue
        return None

    def keep(self, suffix: str, write: Callable[[Path], object]) -> Kept:
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f".partial-{uuid4().hex[:8]}"
        try:
            write(draft)
            path = self.folder / f"{self.name}.{datetime.now(UTC):%Y-%m-%d}.{checksum(draft)[:_DIGITS]}{suffix}"
            if not path.exists():  # another build may have the same file open
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        return Kept(path)

    def keep_bytes(self, suffix: str, content: bytes) -> Kept:
        return self.keep(suffix, lambda path: path.write_bytes(content))

    def keep_absence(self) -> Kept:
        return self.keep_bytes(_ABSENT, b"The service does not have this. Delete this file to ask again.\n")


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    chosen = os.environ.get(CACHE_VARIABLE)
    return (Path(chosen).expanduser() if chosen else user_cache_path("solar-atlas", appauthor=False)).absolute()


def fetched_on(files: list[Kept]) -> str:
    first, last = min(file.day for file in files), max(file.day for file in files)
    return f"fetched {first}" + (f" to {last}" if last != first else "")


def check_room(folder: Path, size: float) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if size > (free := shutil.disk_usage(folder).free):
        raise AtlasError(
            f"The inputs need about {in_words(size)} in {folder}, where {in_words(free)} is free. Make room, set "
            f"{CACHE_VARIABLE} to a folder on another disk, or choose a coarser resolution."
        )


def in_words(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
