"""Made-up weather reports and satellite series."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from scipy.ndimage import gaussian_filter1d

MIAMI = Path(pvlib.__file__).parent / "data" / "12839.tm2"
SITE = {"lat": 24.9, "lon": 46.4}


def reports(days=6, start="2019-03-01", seed=0):
    """Hourly, in oktas."""
    time = pd.date_range(f"{start} 01:00", periods=24 * days, freq="h", tz="Etc/GMT-3")
    cloud = np.clip(gaussian_filter1d(np.random.default_rng(seed).normal(3, 14, len(time)), 3), 0, 8).round()
    return pd.DataFrame(
        {
            "time": time,
            "total_cloud (oktas)": cloud,
            "ceiling": 900,
            "dew_point": 4.0,
            "pressure": 935.0,
            "temperature": 21.0,
        }
    )


def true_light(days=400, minutes=60, start="2019-01-01"):
    """pvlib's clear sky under made-up cloud, by the end of each interval."""
    ends = pd.date_range(start, periods=days * 96, freq="15min", tz="UTC") + pd.Timedelta("15min")
    sun = pvlib.solarposition.ephemeris(ends - pd.Timedelta("450s"), *SITE.values()).set_axis(ends)
    clear = pvlib.clearsky.simplified_solis(sun.elevation, aod700=0.12)
    noise = np.random.default_rng(1).normal(0, 1, (len(ends), 2)).T
    cloud = np.clip(gaussian_filter1d(noise[0], 3) + 6 * gaussian_filter1d(noise[1], 60), 0, 1)
    dni, dhi = clear.dni * (1 - cloud), clear.dhi + 0.15 * cloud * clear.ghi
    light = pd.DataFrame({"ghi": dhi + dni * np.cos(np.radians(sun.zenith)), "dni": dni, "dhi": dhi}).clip(lower=0)
    return light.resample(f"{minutes}min", closed="right", label="right").mean().round(1).rename_axis("time")


def seen_from_space(light, ghi=1.06, dni=1.12):
    noise = np.random.default_rng(2).normal(1, 0.03, len(light))
    return pd.DataFrame({"ghi": light["ghi"] * ghi * noise, "dni": light["dni"] * dni * noise}).round(1)


def saved(path, table):
    table.to_csv(path, index="time" not in table)
    return path


def bias(ours, theirs):
    return ours.sum() / theirs.sum() - 1
