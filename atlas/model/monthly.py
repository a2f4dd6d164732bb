"""The climatological model: a clear sky under METSTAT's cloud, weighted over cloud amounts and the month."""

import numpy as np

from atlas.model.atmosphere import Atmosphere
from atlas.model.calibration import PLAIN, Calibration
from atlas.model.cloud import class_table, opaque_cover
from atlas.model.kernel import KERNELS
from atlas.model.quadrature import Rule, rows_of, rule_by_height, rule_by_hour

CLEAR_SKIES = tuple(KERNELS)
DEFAULT_CLEAR_SKY = "rest2"


def monthly_irradiation(
    latitude: np.ndarray,
    air: Atmosphere,
    total_cloud: np.ndarray | None,
    opaque_cloud: np.ndarray | None = None,
    clear_sky: str = DEFAULT_CLEAR_SKY,
    calibration: Calibration = PLAIN,
) -> np.ndarray:
    """Mean daily GHI, DNI and DHI in kWh/m²/day, on (component, month, place).

    `latitude` is in degrees, one for each place. The other arguments are monthly means that broadcast
    to (month, place). Cloud is cover from 0 to 1; with a daily cycle it is on (24 solar hours, month, place).
    Without any, the sky is always clear.
    """
    classes = class_table(calibration.cloud_variance).astype(np.float32)
    if total_cloud is None:
        total_cloud, classes[0], classes[1:] = np.zeros(1), 1, 0
    shape, hours = (12, len(latitude)), 24 if np.ndim(total_cloud) == 3 else 1
    clouds = total_cloud, opaque_cover(total_cloud) if opaque_cloud is None else opaque_cloud
    covers = tuple(_spread_to(cover, (hours, *shape)) for cover in clouds)
    means = tuple(_spread_to(mean, shape) for mean in air)
    terms = Calibration(*np.array(calibration, np.float32))

    irradiation = np.empty((3, *shape), np.float32)
    for rows in rows_of(latitude):
        rule = (rule_by_hour if hours > 1 else rule_by_height)(rows.latitude)
        sun = Rule(*(np.ascontiguousarray(values, np.float32) for values in rule))
        KERNELS[clear_sky](sun, rows.places, rows.starts, rows.stops, means, covers, classes, terms, irradiation)
    return irradiation


def _spread_to(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Without a copy where it can be, and always of the one type that the kernel is compiled for."""
    single = np.asarray(values, np.float32)
    rows = np.broadcast_to(single, (*single.shape[:-1], shape[-1]))
    rows = np.ascontiguousarray(rows).reshape(*[1] * (len(shape) - rows.ndim), *rows.shape).view()
    rows.flags.writeable = False
    return rows
