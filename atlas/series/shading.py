"""What a horizon leaves of a series of light on level ground."""

import numpy as np
import pandas as pd

from atlas.model.sunpath import DAY, HOUR, almanac
from atlas.terrain.horizon import Horizon
from atlas.terrain.shade import Course, shade_of

SHADED = "SHADED by the site's horizon: add no horizon or far shading to it."
SHADED_ONCE = (
    "This series holds the horizon's shade. Do not give PVsyst or SAM the horizon as well, or the loss counts twice."
)
_SUBSTEP = 60  # seconds
_TWILIGHT = 1e-12  # a weight for the sun that only refraction lifts


def beam_shares(
    horizon: Horizon, lat: float, lon: float, middles: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Of a clear sky's beam in each interval, what clears the horizon: facing the sun, and on level ground."""
    declination, time_equation, _ = almanac(middles)
    count = int(np.ceil(step / _SUBSTEP))
    seen, whole = np.zeros((2, 2, len(middles)))
    for part in (np.arange(count) + 0.5) / count - 0.5:
        hour_angle = 2 * np.pi * ((middles + part * step + time_equation) / DAY + lon / 360 - 0.5)
        sun = Course.of(lat, declination, hour_angle)
        up, beam = np.maximum(sun.up, 0), sun.beam()
        weights = np.array([beam, beam * up]) + _TWILIGHT
        seen += weights * (up >= np.sin(np.radians(horizon.towards(sun.azimuth))))
        whole += weights
    normal, level = seen / whole
    # Simulations take one sun for an hour, so there one share must serve both, or the components would disagree.
    return normal, level if step > HOUR else normal


def shaded(
    light: pd.DataFrame, horizon: Horizon, lat: float, lon: float, middles: np.ndarray, step: float, albedo: np.ndarray
) -> pd.DataFrame:
    """The terrain that hides the sky is taken to be as bright as the ground at the site."""
    normal, level = beam_shares(horizon, lat, lon, middles, step)
    view = float(shade_of(horizon, lat).sky_view[0])
    open_beam = (light["ghi"] - light["dhi"]).clip(lower=0)
    beam = level * open_beam
    ghi = (beam + view * (light["ghi"] - open_beam)) / (1 - albedo * (1 - view))
    return light.assign(ghi=ghi, dni=normal * light["dni"], dhi=ghi - beam)
