"""Ameen's (2019) tests of hourly GHI, for stations that have nothing to close it against."""

import numpy as np
import pandas as pd

_LOWEST_SUN = np.sin(np.radians(15))
_DIFFUSE_CEILING = 0.35  # of the extraterrestrial irradiance
_WARM_MONTH = 8.0  # °C; 'half the usual temperature' means nothing in a colder one

# Ameen's flag numbers, by the test that they are reported under.
FLAGS_OF_TEST = {
    "local_limits": (8, 9, 10),
    "sunshine": (11, 12),
    "temperature": (13, 14),
    "sunshine_and_temperature": (15, 16),
}


def failed_flags(hours: pd.DataFrame) -> dict[int, pd.Series]:
    """For hourly means of ghi, top, clear (W/m²), cos_zenith, sunshine (0 to 1) and temperature, with their month."""
    high_sun = hours["cos_zenith"] > _LOWEST_SUN
    ghi, top, sunshine, temperature = (
        hours[name].where(high_sun) for name in ("ghi", "top", "sunshine", "temperature")
    )
    usual = temperature.groupby(hours["month"]).transform("mean")
    dark, bright = ghi < 0.1 * top, ghi > _DIFFUSE_CEILING * top
    sunny, sunless = sunshine > 50 / 60, sunshine == 0
    warm, cold = temperature > usual, (temperature < usual / 2) & (usual >= _WARM_MONTH)
    return {
        8: ghi >= 1.2 * top,
        9: ghi <= 0.005 * top,
        10: ghi >= 1.25 * hours["clear"],
        11: (sunny & (ghi < _DIFFUSE_CEILING * top)) | ((sunshine > 0.5) & dark),
        12: sunless & bright,
        13: warm & dark,
        14: cold & bright,
        15: sunny & warm & dark,
        16: sunless & cold & bright,
    }
