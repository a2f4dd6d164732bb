"""How much of a pyrheliometer's DNI comes from around the sun, and how much of that a concentrator accepts.

The circumsolar ratio is SPARTA's (Ruiz-Arias 2023), for cloudless air. Buie's sunshape spreads it over the angles.
"""

from functools import cache

import numpy as np

from atlas.model.atmosphere import BROADBAND_WAVELENGTH, Atmosphere
from atlas.model.metstat import clear_sky
from atlas.model.quadrature import rule_by_height
from atlas.model.rest2 import aerosol_air_mass

PYRHELIOMETER = 2.5  # degrees, the half-angle
_DISK, _AUREOLE = 4.65, 43.6  # mrad
_DISK_POWER = 9.22474  # mrad², the integral of Buie's limb darkening
# Weight, wavelength in µm, and three coefficients.
_BANDS = (
    (0.46472, 0.49, 0.04670908, 0.02441943, 0.00090122),
    (0.52113 * 0.76311, 1.10, -0.09371375, 0.02429821, -0.00126569),
    (0.52113 * 0.23689, 2.75, -0.23904638, 0.04930415, -0.00540601),
)


def circumsolar_ratio(
    cos_zenith: np.ndarray, beta: np.ndarray, alpha: np.ndarray, asymmetry: float = 0.65
) -> np.ndarray:
    """Within 2.5° of the sun. `beta` is the aerosol depth at 1 µm, and `alpha` its Ångström exponent."""
    mass, transmittance = np.maximum(aerosol_air_mass(cos_zenith), 1), 0 * beta
    for weight, wavelength, first, second, third in _BANDS:
        slant = mass * beta * wavelength**-alpha
        q = alpha * slant
        series = first + second * (q - alpha - 1) + third * (q**2 - 3 * (alpha + 1) * q + (alpha + 1) * (alpha + 2))
        transmittance = transmittance + weight * np.clip(np.exp(-slant) * (1 + q * series), 0, 1)
    fine = alpha - 0.347
    curvature = np.where(fine >= 0, 0.133244, 1.79803 + 178.139 * asymmetry**14.9048).astype(np.result_type(fine))
    radius = np.clip(0.95179 - 0.628284 * fine + curvature * fine**2, 0, 2.5)
    h = PYRHELIOMETER
    extinguished = min(1, 0.99959924 + 1.83129e-3 * h - 1.73743e-3 * h**2) + radius * min(
        0, 3.49087e-3 - 1.44174e-2 * h - 3.43324e-3 * h**2 + 5.4728e-4 * h**3
    )
    return 1 - np.maximum(transmittance, 1e-6) ** (1 - extinguished)


def monthly_circumsolar_ratio(latitude: np.ndarray, air: Atmosphere) -> np.ndarray:
    """Weighted by the clear sky's beam, on (month, place); 0 in polar night."""
    distinct, of_place = np.unique(latitude, return_inverse=True)
    alpha = np.clip(air.angstrom_exponent, 0, 2.5)
    beta = air.aod * (BROADBAND_WAVELENGTH / 1000) ** alpha
    rule, weighted, total = rule_by_height(distinct), np.float32(0), np.float32(1e-20)
    for heights, energies in zip(rule.cos_zenith.T.astype(np.float32), rule.energy.T.astype(np.float32), strict=True):
        cos_zenith = heights[:, of_place]
        beam = energies[:, of_place] * clear_sky(cos_zenith, air).beam
        weighted, total = weighted + beam * circumsolar_ratio(cos_zenith, beta, alpha), total + beam
    return np.asarray(weighted / total)


def buie_power(chi: np.ndarray, half_angle: float) -> np.ndarray:
    """Within a half-angle in mrad, relative to the disk's. `chi` is near the ratio that it gives, but not equal."""
    kappa, exponent = 0.9 * np.log(13.5 * chi) * chi**-0.3, 2.2 * np.log(0.52 * chi) * chi**0.43 + 1.9
    return 1 + np.exp(kappa) * (half_angle**exponent - _DISK**exponent) / exponent / _DISK_POWER


@cache
def _shares(half_angle: float) -> tuple[np.ndarray, np.ndarray]:
    chi = np.geomspace(0.003, 0.8, 400)
    whole = buie_power(chi, _AUREOLE)
    return 1 - 1 / whole, buie_power(chi, float(np.clip(1000 * np.radians(half_angle), _DISK, _AUREOLE))) / whole


def accepted_share(ratio: np.ndarray, half_angle: float) -> np.ndarray:
    """Of a pyrheliometer's DNI, within a half-angle in degrees."""
    return np.interp(ratio, *_shares(half_angle))
