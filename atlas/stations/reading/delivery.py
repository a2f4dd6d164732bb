"""What one table or file delivers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from atlas.quantities import COMPONENTS

PLACE = ["lat", "lon", "elevation"]
VALUES = [*COMPONENTS, "sunshine", "temperature"]
UNCERTAINTIES = [f"{component}_uncertainty" for component in COMPONENTS]

CLEAR_SKY = ["ghi_clear", "dni_clear"]  # a satellite product's own

Kind = Literal["months", "days", "series", "weather"]
# "light" takes weather only from a file without light; "all" and "satellite" also take it beside the light.
Purpose = Literal["light", "all", "satellite", "weather"]


@dataclass
class Delivery:
    """Rows indexed by line number, with `station`, perhaps a position, and some of `VALUES`.

    months: `year` (NaN for a long-term mean), `month` and `days`; kWh/m²/day, and hours of sunshine a day.
    days: `date`; the same units.
    series: `time` in seconds since 1970; mean W/m², and sunshine as a share of the interval.
    weather: `time` of each report, in UTC, and some of `WEATHER`, `layered_opaque` and `sea_level_pressure`.
    """

    source: str
    kind: Kind
    rows: pd.DataFrame
    named: bool = True  # False where the station is called after its file, for want of a name
    step: float = 0  # seconds
    in_utc: bool = False  # False for times of a clock whose zone is unknown
    label: str | None = None  # whether a time is the start, middle or end of its interval
    zone: float = 0  # seconds by which the file's standard time is ahead of UTC
    method: str = "measured"  # one of `METHODS`
    path: Path = Path()
