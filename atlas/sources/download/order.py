"""What is asked of a source, and what a source is."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from atlas.progress import Reporter

Bounds = tuple[float, float, float, float]  # west, south, east, north
Years = tuple[int, int]  # first and last
Inputs = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Order:
    bounds: Bounds
    years: Years | None
    by_hour: bool
    folder: Path
    reporter: Reporter


@dataclass(frozen=True)
class Source:
    """`library` is part of an extra, so `download` imports it only when it runs."""

    title: str
    library: str
    first_year: int
    download: Callable[[Order], Inputs]
