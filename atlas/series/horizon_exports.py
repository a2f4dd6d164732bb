"""A horizon as the text that PVsyst, PVGIS or SAM reads."""

import numpy as np
import pandas as pd

from atlas.series.horizon_files import sam_bands
from atlas.terrain.horizon import Horizon


def horizon_table(horizon: Horizon) -> pd.DataFrame:
    # Adding zero turns -0.0 into 0.0.
    return pd.DataFrame(horizon._asdict(), dtype=float).round(2) + 0.0


def for_pvsyst(horizon: Horizon, lat: float, lon: float) -> str:
    """Azimuth 0 faces the equator, and east is negative in both hemispheres. PVsyst takes text for a comment."""
    azimuths = np.arange(-180, 180, 3)  # the 120 points to which it thins a finer survey
    heights = horizon.towards(180 + azimuths if lat >= 0 else -azimuths)
    comment = f"Solar Atlas horizon at Latitude {lat:.5f} Longitude {lon:.5f} with 0 = {'SN'[lat < 0]} and -90 = E\n"
    return comment + "".join(f"{azimuth} {height:.2f}\n" for azimuth, height in zip(azimuths, heights, strict=True))


def for_pvgis(horizon: Horizon) -> str:
    return "".join(f"{height:.2f}\n" for height in horizon.towards(np.arange(360)))


def for_sam(horizon: Horizon) -> str:
    """The per cent of the beam that is lost, by the sun's azimuth along the first row and its altitude down."""
    azimuths, altitudes = np.arange(361), np.arange(91)
    edges = sam_bands(altitudes)[:, None]
    losses = 100 * np.clip((horizon.towards(azimuths) - edges[:-1]) / np.diff(edges, axis=0), 0, 1)
    rows = np.column_stack([np.append(0, altitudes), np.vstack([azimuths, losses])])
    return "".join(",".join(f"{value:.0f}" for value in row) + "\n" for row in rows)
