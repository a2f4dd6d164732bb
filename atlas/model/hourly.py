"""METSTAT hour by hour, from what a weather observer reports (Myers et al. 2002, section 9.2)."""

from typing import NamedTuple

import numpy as np

from atlas.model.atmosphere import Atmosphere
from atlas.model.cloud import MEAN_RAIN_FACTOR
from atlas.model.metstat import Cloud, all_sky, clear_sky
from atlas.model.sunpath import Daylight

_CEILINGS = np.array([200.0, 400.0, 3000.0])  # m
_CEILING_FACTORS = np.array([0.56, 0.67, 0.80, 1.00])


class Sky(NamedTuple):
    total: np.ndarray  # tenths, not only whole ones
    opaque: np.ndarray
    ceiling: np.ndarray  # m; infinite where there is none, and NaN where it is not known
    rain: np.ndarray = np.array(np.nan)  # 1 or 0 where the present weather is reported


class Light(NamedTuple):
    """Means over each hour, in W/m²."""

    dni: np.ndarray
    dhi: np.ndarray

    def ghi(self, sun: Daylight) -> np.ndarray:
        return self.dhi + self.dni * sun.cos_zenith


CLOUDLESS = Sky(np.array(0.0), np.array(0.0), np.array(np.inf))


def hourly_light(sun: Daylight, air: Atmosphere, sky: Sky = CLOUDLESS) -> Light:
    """The night is 0, and daylight under an unknown sky is NaN."""
    lit = sun.sunlit > 0
    known = lit & np.isfinite(sky.total + sky.opaque)

    def by_day(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, lit.shape)[known]

    air, (total, opaque, ceiling, rain) = Atmosphere(*map(by_day, air)), map(by_day, sky)
    clear, translucent = clear_sky(sun.cos_zenith[known], air), np.maximum(total - opaque, 0)
    # The equations are for whole tenths, and oktas fall between them.
    less = np.minimum(np.floor(opaque), 9)
    under_less, under_more = (
        np.array(all_sky(clear, Cloud(tenths, translucent, thickness_factor(tenths, ceiling, rain)), air.albedo))
        for tenths in (less, less + 1)
    )
    beam, diffuse = (under_less + (opaque - less) * (under_more - under_less)) * (sun.normal * sun.sunlit)[known]
    light = np.tile(np.where(lit, np.nan, 0), (2, 1))
    light[:, known] = beam, diffuse * sun.cos_zenith[known]
    return Light(*light)


def thickness_factor(opaque: np.ndarray, ceiling: np.ndarray, rain: np.ndarray) -> np.ndarray:
    """On the diffuse light. METSTAT goes by rain, and by the ceiling where the present weather is not reported."""
    by_rain = np.where((opaque >= 8) & (rain > 0), 0.6, 1)
    by_ceiling = np.where(opaque > 9, _CEILING_FACTORS[np.searchsorted(_CEILINGS, ceiling)], 1)
    return np.select([~np.isnan(rain), ~np.isnan(ceiling)], [by_rain, by_ceiling], MEAN_RAIN_FACTOR[opaque.astype(int)])
