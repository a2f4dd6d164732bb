"""The climatological model: a clear sky under METSTAT's cloud, weighted over cloud amounts and the month.

The physics is in the equations that the compiled loop calls. It feeds them tiles of places that fit the cache.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from atlas.compiled.functions import clip
from atlas.compiled.jit import inlined, kernel, padded
from atlas.model import metstat, rest2
from atlas.model.atmosphere import Atmosphere
from atlas.model.calibration import PLAIN, Calibration, calibrated_depth, effective_depth
from atlas.model.cloud import CLASSES, TABLE_STEPS, class_table, cloud_class, opaque_cover, translucent_share
from atlas.model.metstat import ClearSky, all_sky
from atlas.model.quadrature import Rule, rows_of, rule_by_height, rule_by_hour

_TILE = 256  # places
# The rows of a tile. The last is the first of one for each class of cloud.
_PRESSURE, _WATER, _OZONE, _AOD, _ALBEDO, _EXPONENT, _TOTAL, _OPAQUE, _TRANSLUCENT = range(9)
_BEAM, _SCATTERED, _AEROSOL, _REFLECTANCE, _SUM_BEAM, _SUM_DIFFUSE, _GHI, _DNI, _DHI, _PROBABILITY = range(9, 19)
Arrays = tuple[np.ndarray, ...]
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


def _kernel_for(clear_sky: Callable[..., ClearSky]) -> Callable[..., None]:
    def integrate(
        sun: Rule,
        places: np.ndarray,
        row_starts: np.ndarray,
        row_stops: np.ndarray,
        air: Arrays,
        covers: Arrays,
        classes: np.ndarray,
        calibration: Calibration,
        irradiation: np.ndarray,
    ) -> None:
        tile = np.ones((_PROBABILITY + CLASSES, _TILE), np.float32)
        for month in range(12):
            for row in range(len(row_starts)):
                for start in range(row_starts[row], row_stops[row], _TILE):
                    own = places[start : min(start + _TILE, row_stops[row])]
                    count = padded(len(own))
                    _load_air(tile, own, month, air, calibration)
                    for sample in range(sun.energy.shape[2]):
                        if sample == 0 or len(covers[0]) > 1:
                            _load_cloud(tile, own, month, covers, sun.solar_hour[row, month, sample], classes)
                        cos_zenith, energy = sun.cos_zenith[row, month, sample], sun.energy[row, month, sample]
                        if energy == 0:
                            continue
                        for i in range(count):
                            depth = effective_depth(tile[_AOD, i], cos_zenith, calibration.aerosol_spread)
                            _keep_clear_sky(tile, i, clear_sky(cos_zenith, _air(tile, i, depth)))
                        air_mass = clear_sky(cos_zenith, _air(tile, 0, tile[_AOD, 0])).air_mass
                        _add_cloudy_skies(tile, count, air_mass, cos_zenith, energy)
                    _store(tile, own, month, irradiation)

    integrate.__qualname__ = f"integrate_{clear_sky.__module__.rpartition('.')[2]}"
    return kernel(integrate)


@inlined
def _air(tile: np.ndarray, i: int, aod: Any) -> Atmosphere:
    return Atmosphere(tile[_PRESSURE, i], tile[_WATER, i], tile[_OZONE, i], aod, tile[_ALBEDO, i], tile[_EXPONENT, i])


@inlined
def _load_air(tile: np.ndarray, places: np.ndarray, month: int, air: Arrays, calibration: Calibration) -> None:
    for term in range(len(air)):
        source = air[term][month % len(air[term])]
        for i in range(len(places)):
            tile[term, i] = source[places[i]]
    for i in range(padded(len(places))):
        # A gap in any input stays a gap, which the polynomial functions alone would not ensure.
        gap = tile[_PRESSURE, i] + tile[_WATER, i] + tile[_OZONE, i] + tile[_AOD, i] + tile[_EXPONENT, i]
        tile[_GHI, i] = tile[_DNI, i] = tile[_DHI, i] = (gap + tile[_ALBEDO, i]) * np.float32(0)
        tile[_AOD, i] = calibrated_depth(_air(tile, i, tile[_AOD, i]), calibration)


@inlined
def _load_cloud(
    tile: np.ndarray, places: np.ndarray, month: int, covers: Arrays, solar_hour: Any, classes: np.ndarray
) -> None:
    hour = int(solar_hour)
    past = solar_hour - np.float32(hour)
    for kind in range(2):
        cover = covers[kind]
        before, after = (
            cover[hour % len(cover), month % cover.shape[1]],
            cover[(hour + 1) % len(cover), month % cover.shape[1]],
        )
        for i in range(len(places)):
            tile[_TOTAL + kind, i] = before[places[i]] + past * (after[places[i]] - before[places[i]])
    for i in range(padded(len(places))):
        tile[_TRANSLUCENT, i] = translucent_share(tile[_TOTAL, i], tile[_OPAQUE, i])
    for i in range(len(places)):
        position = clip(tile[_OPAQUE, i], np.float32(0), np.float32(1)) * np.float32(TABLE_STEPS)
        step = np.uint32(position if position < TABLE_STEPS - 1 else np.float32(TABLE_STEPS - 1))
        beyond = position - np.float32(step)
        for tenths in range(CLASSES):
            low = classes[tenths, step]
            tile[_PROBABILITY + tenths, i] = low + beyond * (classes[tenths, step + np.uint32(1)] - low)


@inlined
def _keep_clear_sky(tile: np.ndarray, i: int, clear: ClearSky) -> None:
    tile[_BEAM, i], tile[_SCATTERED, i] = clear.beam, clear.scattered
    tile[_AEROSOL, i], tile[_REFLECTANCE, i] = clear.aerosol, clear.reflectance
    tile[_SUM_BEAM, i] = tile[_SUM_DIFFUSE, i] = 0


@inlined
def _add_cloudy_skies(tile: np.ndarray, count: int, air_mass: Any, cos_zenith: Any, energy: Any) -> None:
    for tenths in range(CLASSES):
        for i in range(count):
            clear = ClearSky(air_mass, tile[_BEAM, i], tile[_SCATTERED, i], tile[_AEROSOL, i], tile[_REFLECTANCE, i])
            beam, diffuse = all_sky(clear, cloud_class(np.float32(tenths), tile[_TRANSLUCENT, i]), tile[_ALBEDO, i])
            tile[_SUM_BEAM, i] += tile[_PROBABILITY + tenths, i] * beam
            tile[_SUM_DIFFUSE, i] += tile[_PROBABILITY + tenths, i] * diffuse
    for i in range(count):
        tile[_GHI, i] += energy * cos_zenith * (tile[_SUM_BEAM, i] + tile[_SUM_DIFFUSE, i])
        tile[_DNI, i] += energy * tile[_SUM_BEAM, i]
        tile[_DHI, i] += energy * cos_zenith * tile[_SUM_DIFFUSE, i]


@inlined
def _store(tile: np.ndarray, places: np.ndarray, month: int, irradiation: np.ndarray) -> None:
    for component in range(3):
        for i in range(len(places)):
            irradiation[component, month, places[i]] = tile[_GHI + component, i]


KERNELS = {"rest2": _kernel_for(rest2.clear_sky), "metstat": _kernel_for(metstat.clear_sky)}
