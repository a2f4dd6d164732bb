"""The climatological model: METSTAT weighted over cloud amounts and integrated over each month."""

import numpy as np

from atlas.model.atmosphere import Atmosphere
from atlas.model.cloud import class_probabilities, cloud_classes, opaque_cover
from atlas.model.metstat import Cloud, all_sky, clear_sky
from atlas.model.sun import month_samples
from atlas.quantities import MONTHS

_PLACES_AT_ONCE = 2048  # keeps the (class, sample, place) temporaries in the processor's cache


def monthly_irradiation(
    latitude: np.ndarray, air: Atmosphere, total_cloud: np.ndarray, opaque_cloud: np.ndarray | None = None
) -> np.ndarray:
    """Mean daily GHI, DNI and DHI in kWh/m²/day, on (component, month, place).

    `latitude` is in degrees, one for each place. The other arguments are monthly means that broadcast
    to (month, place); cloud is the daytime cover from 0 to 1.
    """
    if opaque_cloud is None:
        opaque_cloud = opaque_cover(total_cloud)
    shape = (12, len(latitude))
    means = np.array([np.broadcast_to(mean, shape) for mean in (*air, total_cloud, opaque_cloud)], np.float32)
    irradiation = np.zeros((3, *shape))
    for start in range(0, len(latitude), _PLACES_AT_ONCE):
        places = slice(start, start + _PLACES_AT_ONCE)
        for month in MONTHS:
            *air_means, total, opaque = means[:, month - 1, places]
            irradiation[:, month - 1, places] = _mean_day(
                latitude[places], month, Atmosphere(*air_means), total, opaque
            )
    return irradiation


def _mean_day(
    latitude: np.ndarray, month: int, air: Atmosphere, total_cloud: np.ndarray, opaque_cloud: np.ndarray
) -> np.ndarray:
    probabilities = class_probabilities(opaque_cloud).astype(np.float32)
    ghi, dni, dhi = totals = np.zeros((3, len(latitude)))
    for sun in month_samples(latitude, month):
        here = Atmosphere(*(term[sun.places] for term in air))
        classes = cloud_classes(total_cloud[sun.places], opaque_cloud[sun.places])
        clear = clear_sky(sun.cos_zenith.astype(np.float32), here)
        by_class = all_sky(clear, Cloud(*(term[:, None] for term in classes)), here.albedo)
        beam, diffuse = (np.einsum("csp,cp->sp", k, probabilities[:, sun.places]) for k in by_class)

        energy = sun.hours * sun.extraterrestrial / 1000
        ghi[sun.places] += (energy * sun.cos_zenith * (beam + diffuse)).sum(axis=0)
        dni[sun.places] += (energy * beam).sum(axis=0)
        dhi[sun.places] += (energy * sun.cos_zenith * diffuse).sum(axis=0)
    return totals
