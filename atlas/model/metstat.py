"""METSTAT (Maxwell 1998): irradiance at one sun position, under a clear sky and under cloud.

The clear sky is the published one. The cloud part is a reconstruction, checked against NREL's own
output; docs/method.md says which terms are recalled and which fitted.

The transmittances give DNI = E0·beam and DHI = E0·cos(zenith)·diffuse. Cloud is in tenths of the sky.
"""

from typing import NamedTuple

import numpy as np

from atlas.model.atmosphere import Atmosphere

# The Rayleigh fit has its minimum here; beyond, it would make the setting sun brighter again.
_RAYLEIGH_AIR_MASS_LIMIT = 14.0

# Scattering by 0 to 10 tenths of opaque cloud is a + b·T_A + c·T_A², T_A being aerosol transmittance.
_OPAQUE_SCATTER = np.array(
    [
        [0, -0.046, -0.040, -0.024, -0.024, -0.012, -0.045, -0.044, -0.062, -0.061, -0.041],
        [0, 0.106, 0.150, 0.126, 0.134, 0.105, 0.211, 0.175, 0.174, 0.064, -0.050],
        [0, -0.062, -0.068, -0.022, 0.000, 0.050, 0.007, 0.086, 0.141, 0.272, 0.390],
    ],
    dtype=np.float32,
)


class ClearSky(NamedTuple):
    """The cloudless terms that the cloud equations build on."""

    air_mass: np.ndarray
    beam: np.ndarray
    scattered: np.ndarray  # diffuse transmittance over black ground
    aerosol: np.ndarray  # aerosol transmittance
    reflectance: np.ndarray  # of the sky, seen from below


class Cloud(NamedTuple):
    """One state of the sky."""

    opaque: np.ndarray  # whole tenths
    translucent: np.ndarray  # tenths
    rain_factor: np.ndarray  # on the diffuse: 1 when dry, 0.6 in rain under 8 tenths or more


def clear_sky(cos_zenith: np.ndarray, air: Atmosphere) -> ClearSky:
    """Transmittances of the cloudless atmosphere, for a sun above the horizon."""
    zenith = np.degrees(np.arccos(cos_zenith))
    air_mass = 1 / (cos_zenith + 0.15 * (93.885 - zenith) ** -1.253)
    absolute_mass = air_mass * air.pressure / 1013.25
    rayleigh_mass = np.minimum(absolute_mass, _RAYLEIGH_AIR_MASS_LIMIT)
    ozone_path = air.ozone * air_mass
    water_path = air.water * air_mass

    rayleigh = np.exp(-0.0903 * rayleigh_mass**0.84 * (1 + rayleigh_mass - rayleigh_mass**1.01))
    ozone = (
        1
        - 0.1611 * ozone_path * (1 + 139.48 * ozone_path) ** -0.3035
        - 0.002715 * ozone_path / (1 + 0.044 * ozone_path + 0.0003 * ozone_path**2)
    )
    mixed_gases = np.exp(-0.0127 * absolute_mass**0.26)
    water = 1 - 1.668 * water_path / ((1 + 54.6 * water_path) ** 0.637 + 4.042 * water_path)
    aerosol = np.exp(-air.aod * air_mass)
    aerosol_absorption = 1 - 0.1 * (1 - air_mass + air_mass**1.06) * (1 - aerosol)

    unabsorbed = ozone * mixed_gases * aerosol_absorption
    rayleigh_scatter = 0.5 * (1 - rayleigh) * unabsorbed
    aerosol_scatter = 0.84 * (1 - aerosol) * unabsorbed
    reaching_ground = 0.38 + 0.925 * np.exp(-0.851 * air_mass)
    return ClearSky(
        air_mass=air_mass,
        beam=0.9751 * rayleigh * ozone * mixed_gases * water * aerosol,
        scattered=reaching_ground * (rayleigh_scatter + aerosol_scatter),
        aerosol=aerosol,
        reflectance=0.0685 + 0.16 * (1 - aerosol / aerosol_absorption),
    )


def all_sky(clear: ClearSky, cloud: Cloud, albedo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Beam and diffuse transmittance under cloud, with the light that bounces between ground and sky."""
    beam = clear.beam * _beam_through_cloud(clear.air_mass, cloud)

    a, b, c = _OPAQUE_SCATTER[:, np.asarray(cloud.opaque, dtype=int)]
    opaque_scatter = a + clear.aerosol * (b + c * clear.aerosol)
    translucent_scatter = np.maximum(0, -0.00235 + 0.00689 * cloud.translucent + 0.000209 * cloud.translucent**2)
    diffuse = np.maximum(0, clear.scattered + opaque_scatter + translucent_scatter) * cloud.rain_factor

    cloud_reflectance = 0.06 * cloud.opaque + 0.02 * cloud.translucent
    air_reflectance = clear.reflectance * (1 - cloud.opaque / 10)
    returned = cloud_reflectance * (albedo - 0.2) + air_reflectance * albedo
    return beam, np.maximum(0, diffuse + (beam + diffuse) * returned)


def _beam_through_cloud(air_mass: np.ndarray, cloud: Cloud) -> np.ndarray:
    # A high sun finds the gaps between clouds; a low one meets their sides.
    first_harmonic = 4.955 * (1 - np.exp(-0.454 * air_mass)) - 3.4
    second_harmonic = np.maximum(-0.2 * first_harmonic, 0.1 * first_harmonic)
    phase = np.pi * cloud.opaque / 10
    hiding_sun = cloud.opaque + first_harmonic * np.sin(phase) + second_harmonic * np.sin(2 * phase)
    through_opaque = np.maximum(0, 1 - hiding_sun / 10)
    through_translucent = 1 - cloud.translucent * (0.0114 + 0.0047 * np.minimum(air_mass, 10))
    return through_opaque * through_translucent
