"""The starter's cloud: the cover at which the model gives MERRA-2's GHI, corrected for that GHI's known errors."""

from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from atlas.grid.regrid import fill_from_nearest
from atlas.grid.sphere import unit_vectors
from atlas.model.atmosphere import Atmosphere, pressure_at, water_above
from atlas.model.monthly import monthly_irradiation
from atlas.quantities import MONTHS
from atlas.sources.starter import Starter
from inputs.starter_sources import COARSE, FINE, Axes, gldas_irradiation, itu_map, merra_irradiation, moved

# The log of the factor on GHI is the sum of these times the terms below: python -m benchmarks.starter wheels
FITTED = {"humid_cloud": -0.06, "gldas": 1.588, "neighbours": -0.456, "season": -0.274, "rain": -0.03}

MERRA_SCALE = 0.94  # MERRA-2's irradiance is known to be too high
DARKEST_INVERTIBLE = 0.5  # kWh/m²/day under a clear sky
# Over snow the model cannot get as dark as MERRA-2, and full cover for a whole month would leave no beam.
MOST_COVER = 0.9
LARGEST_CHANGE = 0.3  # of the cover, by the correction
# No term is carried beyond the range of the stations.
HUMID = 2.0, 4.5  # cm of water
MOST_WET_CLOUD, LARGEST_GLDAS_GAP = 0.6, 0.15
LITTLE_RAIN = 20.0  # mm in a month


def from_nearest_places(monthly: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Cells without data filled from the eight nearest that have it, by inverse squared distance."""
    points = unit_vectors(*np.meshgrid(lat, lon, indexing="ij"))
    known = np.isfinite(monthly).all(axis=0)
    distance, nearest = KDTree(points[known]).query(points[~known], k=8)
    weights = 1 / np.maximum(distance, 1e-6) ** 2
    filled = monthly.copy()
    filled[:, ~known] = (monthly[:, known][:, nearest] * weights).sum(axis=-1) / weights.sum(axis=-1)
    return filled


class Skies:
    """The model in the starter's own atmosphere, on (month, lat, lon)."""

    def __init__(self, cells: Axes) -> None:
        starter = Starter((-183, -90, 183, 90))
        water, aod = starter.field("precipitable_water"), starter.field("aod")
        assert water.height is not None
        fields = (starter.terrain, water.height, water, starter.field("ozone"), aod, starter.field("albedo"))
        maps = (field.on_cells(*cells) for field in fields)
        elevation, water_height, column, *others = (own.reshape(*own.shape[:-2], -1) for own in maps)
        self._air = Atmosphere(pressure_at(elevation), water_above(column, elevation - water_height), *others)
        self._latitude = np.repeat(cells[0].centres, len(cells[1].centres))
        self.shape = (12, *(len(axis.centres) for axis in cells))
        self.water = self._air.water.reshape(self.shape)
        self.clear = self.ghi(0.0)

    def ghi(self, cover: np.ndarray | float) -> np.ndarray:
        covers = np.broadcast_to(cover, self.shape).reshape(12, -1)
        return monthly_irradiation(self._latitude, self._air, covers)[0].reshape(self.shape)

    def cover_for(self, ghi: np.ndarray, least: np.ndarray | float, most: np.ndarray | float) -> np.ndarray:
        """Between two covers; NaN where it cannot be known."""
        low, high = np.broadcast_arrays(least, most, ghi)[:2]
        for _ in range(9):
            middle = (low + high) / 2
            too_bright = self.ghi(middle) > ghi
            low, high = np.where(too_bright, middle, low), np.where(too_bright, high, middle)
        return np.where((self.clear > DARKEST_INVERTIBLE) & (ghi > 0), (low + high) / 2, np.nan)


def merra_cloud(wheels: Path) -> tuple[np.ndarray, np.ndarray]:
    """On the fine cells; and, on the usual ones, whether it was filled in from other months or places."""
    cloud = Skies(COARSE).cover_for(MERRA_SCALE * merra_irradiation(wheels), 0.0, MOST_COVER)
    filled = cloud.copy()
    for row, column in np.argwhere(np.isfinite(cloud).any(axis=0)):
        months = np.flatnonzero(np.isfinite(cloud[:, row, column]))
        filled[:, row, column] = np.interp(np.arange(12), months, cloud[months, row, column], period=12)
    lat, lon = (axis.centres for axis in COARSE)
    complete = from_nearest_places(filled, lat, lon)
    return moved(complete, lat, lon, FINE), moved(np.isnan(cloud) * 1.0, lat, lon).round()


def terms(wheels: Path, skies: Skies, cloud: np.ndarray) -> np.ndarray:
    """On (term, month, lat, lon), in the order of `FITTED`."""
    ghi = skies.ghi(cloud)
    year = ghi.mean(axis=0)
    wet_cloud = np.minimum(itu_map(wheels, "840/v7", "pclw", FINE) / 100, MOST_WET_CLOUD)
    humidity = np.clip(skies.water.mean(axis=0), *HUMID) - HUMID[0]

    gap = np.clip(np.log(gldas_irradiation(wheels) / year), -LARGEST_GLDAS_GAP, LARGEST_GLDAS_GAP)
    offshore = ndimage.gaussian_filter(np.nan_to_num(fill_from_nearest(gap, 4)), 1, mode=("nearest", "wrap"))

    index = np.clip(ghi / np.maximum(skies.clear, 1e-6), 0.2, None) / (year / skies.clear.mean(axis=0))
    season = np.where(skies.clear > DARKEST_INVERTIBLE, np.log(index), 0)
    rain = np.log([itu_map(wheels, "837/v7", f"mt_month{month:02}", FINE, "_mt") + LITTLE_RAIN for month in MONTHS])
    return np.array(
        np.broadcast_arrays(
            humidity * wet_cloud,  # MERRA-2 has too little cloud in the humid tropics
            np.where(np.isnan(gap), offshore, gap) * wet_cloud,  # GLDAS is the better of the two where it is cloudy
            season - (np.roll(season, 1, axis=0) + np.roll(season, -1, axis=0)) / 2,  # five years are a small sample
            season,  # its seasons are too strong,
            rain - rain.mean(axis=0),  # and measured rain times them better
        ),
        np.float32,
    )


def corrected(skies: Skies, cloud: np.ndarray, log_factor: np.ndarray) -> np.ndarray:
    least, most = (np.clip(cloud + change, 0, MOST_COVER) for change in (-LARGEST_CHANGE, LARGEST_CHANGE))
    found = skies.cover_for(skies.ghi(cloud) * np.exp(log_factor), least, most)
    return np.where(np.isnan(found), cloud, found)
