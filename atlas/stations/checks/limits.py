"""Published limits: BSRN's (Long and Dutton 2002), and Ameen's (2019) for hourly GHI alone. True means a failure."""

import numpy as np
import pandas as pd

# BSRN's upper limits are a·E0·μ^b + c W/m².
_PHYSICAL = {"ghi": (1.5, 1.2, 100), "dni": (1.0, 0.0, 0), "dhi": (0.95, 1.2, 50)}
_RARE = {"ghi": (1.2, 1.2, 50), "dni": (0.95, 0.2, 10), "dhi": (0.75, 1.2, 30)}
BRIGHT_ENOUGH = 50  # W/m²
_LOWEST_SUN = np.sin(np.radians(15))
_DIFFUSE_CEILING = 0.35  # of the extraterrestrial irradiance
_WARM_MONTH = 8.0  # °C; 'half the usual temperature' means nothing in a colder one

# Ameen's flag numbers, by the test that they are reported under.
AMEEN_FLAGS_OF_TEST = {
    "local_limits": (8, 9, 10),
    "sunshine": (11, 12),
    "temperature": (13, 14),
    "sunshine_and_temperature": (15, 16),
}


def outside_limits(
    component: str, values: np.ndarray, cos_zenith: np.ndarray, normal: np.ndarray, rare: bool = False
) -> np.ndarray:
    scale, power, margin = (_RARE if rare else _PHYSICAL)[component]
    return (values <= (-2 if rare else -4)) | (values >= scale * normal * np.maximum(cos_zenith, 0) ** power + margin)


def closure_error(ghi: np.ndarray, total: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    """+1 where GHI is too far above `total`, the sum of beam and diffuse; -1 where too far below; else 0."""
    error = ghi / np.where((total >= BRIGHT_ENOUGH) & (zenith < 93), total, np.nan) - 1
    return np.where(np.abs(error) >= np.where(zenith < 75, 0.08, 0.15), np.sign(error), 0)


def too_diffuse(ghi: np.ndarray, dhi: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    return (ghi >= BRIGHT_ENOUGH) & (zenith < 93) & (dhi >= np.where(zenith < 75, 1.05, 1.10) * ghi)


def ameen_flags(hours: pd.DataFrame) -> dict[int, pd.Series]:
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
