"""The climatological model: a clear sky under METSTAT's cloud, weighted over cloud amounts and the month."""

import numpy as np

from atlas.model import metstat, rest2
from atlas.model.atmosphere import Atmosphere
from atlas.model.calibration import PLAIN, Calibration, effective_air
from atlas.model.cloud import class_probabilities, cloud_classes, opaque_cover, periodic_lookup
from atlas.model.metstat import all_sky
from atlas.model.sun import month_samples
from atlas.quantities import MONTHS

CLEAR_SKIES = {"rest2": rest2.clear_sky, "metstat": metstat.clear_sky}
DEFAULT_CLEAR_SKY = "rest2"
_PLACES_AT_ONCE = 2048  # keeps the (class, sample, place) temporaries in the processor's cache


def monthly_irradiation(
    latitude: np.ndarray,
    air: Atmosphere,
    total_cloud: np.ndarray,
    opaque_cloud: np.ndarray | None = None,
    clear_sky: str = DEFAULT_CLEAR_SKY,
    calibration: Calibration = PLAIN,
) -> np.ndarray:
    """Mean daily GHI, DNI and DHI in kWh/m²/day, on (component, month, place).

    `latitude` is in degrees, one for each place. The other arguments are monthly means that broadcast
    to (month, place). Cloud is cover from 0 to 1; with a daily cycle it is on (24 solar hours, month, place).
    """
    shape = (12, len(latitude))
    clouds = total_cloud, opaque_cover(total_cloud) if opaque_cloud is None else opaque_cloud
    hours = 24 if np.ndim(total_cloud) == 3 else 1
    covers = np.array([np.broadcast_to(cover, (hours, *shape)) for cover in clouds], np.float32)
    means = np.array([np.broadcast_to(mean, shape) for mean in air], np.float32)
    irradiation = np.zeros((3, *shape))
    for start in range(0, len(latitude), _PLACES_AT_ONCE):
        places = slice(start, start + _PLACES_AT_ONCE)
        for month in MONTHS:
            here = Atmosphere(*means[:, month - 1, places])
            irradiation[:, month - 1, places] = _mean_day(
                latitude[places], month, here, covers[..., month - 1, places], clear_sky, calibration
            )
    return irradiation


def _mean_day(
    latitude: np.ndarray, month: int, air: Atmosphere, covers: np.ndarray, clear_sky: str, calibration: Calibration
) -> np.ndarray:
    """`covers` are total and opaque cloud, on (2, hour, place)."""
    ghi, dni, dhi = totals = np.zeros((3, len(latitude)))
    for sun in month_samples(latitude, month):
        cos_zenith = sun.cos_zenith.astype(np.float32)
        here = effective_air(Atmosphere(*(term[sun.places] for term in air)), cos_zenith, calibration)
        clear = CLEAR_SKIES[clear_sky](cos_zenith, here)
        skies = [covers[..., sun.places]]
        if covers.shape[1] > 1:  # the morning is then no mirror of the afternoon
            skies = [
                np.array([periodic_lookup(cover, 12 + side * sun.from_noon) for cover in skies[0]]) for side in (-1, 1)
            ]

        energy = sun.hours * sun.extraterrestrial / 1000 / len(skies)
        for total, opaque in skies:
            probabilities = class_probabilities(opaque, calibration.cloud_variance).astype(np.float32)
            beam, diffuse = (
                (k * probabilities).sum(axis=0) for k in all_sky(clear, cloud_classes(total, opaque), here.albedo)
            )
            ghi[sun.places] += (energy * sun.cos_zenith * (beam + diffuse)).sum(axis=0)
            dni[sun.places] += (energy * beam).sum(axis=0)
            dhi[sun.places] += (energy * sun.cos_zenith * diffuse).sum(axis=0)
    return totals
