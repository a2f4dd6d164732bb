"""One station's values at a step of under a day, on UTC, with the sun beside them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from atlas.model.sunpath import DAY, SunOverIntervals, sun_over
from atlas.quantities import COMPONENTS

Failures = dict[tuple[str, str], np.ndarray]  # by test and component: True for each row that fails


@dataclass
class Series:
    """`values` has a column for each quantity that is measured, and a row for each of the ascending `middles`."""

    station: str
    lat: float
    lon: float
    elevation: float
    step: float  # seconds
    middles: np.ndarray  # seconds since 1970
    values: pd.DataFrame
    zone: float = 0  # seconds by which its standard time is ahead of UTC
    method: str = "measured"
    failures: Failures = field(default_factory=dict)

    @property
    def components(self) -> list[str]:
        return [name for name in COMPONENTS if name in self.values]

    def column(self, name: str) -> np.ndarray:
        """All NaN for what is not measured."""
        return self.values[name].to_numpy() if name in self.values else np.full(len(self.middles), np.nan)

    def sun_at(self, middles: np.ndarray) -> SunOverIntervals:
        return sun_over(middles, self.step, self.lat, self.lon, float(np.nan_to_num(self.elevation)))

    @cached_property
    def sun(self) -> SunOverIntervals:
        return self.sun_at(self.middles)

    @cached_property
    def local(self) -> np.ndarray:
        """The middles in local mean solar time, whose days never part a day's sunlight."""
        return self.middles + ((self.lon + 180) % 360 - 180) / 360 * DAY

    @cached_property
    def days(self) -> np.ndarray:
        return (self.local // DAY).astype(int).astype("datetime64[D]")

    @cached_property
    def months(self) -> np.ndarray:
        """From 1 to 12."""
        return self.days.astype("datetime64[M]").astype(int) % 12 + 1
