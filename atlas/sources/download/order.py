"""What is asked of a source, what a source is, and the boxes that the services accept."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import ceil, floor
from pathlib import Path
from typing import NamedTuple

from atlas.errors import AtlasError
from atlas.grid.plane import Bounds
from atlas.progress import Reporter

Years = tuple[int, int]  # first and last
Inputs = dict[str, dict[str, str]]
MARGIN = 1.5  # degrees; interpolation needs cell centres beyond the region's edge


@dataclass(frozen=True)
class Order:
    bounds: Bounds
    years: Years | None
    by_hour: bool
    folder: Path
    reporter: Reporter


@dataclass(frozen=True)
class Source:
    """`library`, if any, is part of an extra, so `download` imports it only when it runs."""

    title: str
    library: str | None
    first_year: int
    download: Callable[[Order], Inputs]

    def check_years(self, years: Years, setting: str) -> None:
        first, last = years
        if first > last:
            raise AtlasError(f"The years {first} to {last} run backwards. Write {setting} {last} {first}.")
        latest = date.today().year - 1
        if first < self.first_year or last > latest:
            raise AtlasError(
                f"{self.title} has whole years of these inputs from {self.first_year} to {latest} at the latest, "
                f"not {first} to {last}. Choose {setting} within that period."
            )


class Box(NamedTuple):
    """In whole degrees: POWER tests a side by subtracting floats, and so refuses 0.3 to 2.3 as less than 2."""

    west: int
    south: int
    east: int
    north: int

    @property
    def name(self) -> str:
        return (
            f"{_label(self.west, 'WE')}{_label(self.south, 'SN')}-{_label(self.east, 'WE')}{_label(self.north, 'SN')}"
        )


def padded(bounds: Bounds, step: int = 1) -> Box:
    """The bounds and their margin, out to multiples of `step`. West is in [-180, 180); east may exceed 180."""
    west, south = (floor((edge - MARGIN) / step) * step for edge in bounds[:2])
    east, north = (ceil((edge + MARGIN) / step) * step for edge in bounds[2:])
    if east - west >= 360:
        west, east = -180, 180
    shift = (west + 180) // 360 * 360
    return Box(west - shift, max(south, -90), east - shift, min(north, 90))


def either_side_of_180(box: Box) -> list[Box]:
    if box.east <= 180:
        return [box]
    return [box._replace(east=180), box._replace(west=-180, east=box.east - 360)]


def tiles(box: Box, shortest: int, longest: int) -> list[Box]:
    """The fewest tiles that cover the box, have sides within the limits and do not cross the 180th meridian."""
    return [
        Box(west, south, east, north)
        for part in either_side_of_180(box)
        for west, east in _spans(part.west, part.east, shortest, longest, limit=180)
        for south, north in _spans(part.south, part.north, shortest, longest, limit=90)
    ]


def _spans(low: int, high: int, shortest: int, longest: int, limit: int) -> list[tuple[int, int]]:
    high = min(max(high, low + shortest), limit)
    low = min(low, high - shortest)
    # Near-equal parts, so that no sliver is left at the end.
    count = ceil((high - low) / longest)
    return list(pairwise(low + (high - low) * index // count for index in range(count + 1)))


def _label(degrees: int, hemispheres: str) -> str:
    return f"{abs(degrees)}{hemispheres[degrees >= 0]}"
