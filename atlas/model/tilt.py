"""Irradiation on tilted and tracking planes, and PV yield, from a month's mean GHI, DNI and DHI.

The totals are spread over the sun's course so that they add up again. At each position the sky is sunny for part of
the time and dull for the rest, since neither Perez's sky nor a cell's temperature is linear in the light.
"""

from typing import NamedTuple

import numpy as np
import pvlib
from numba.np.unsafe.ndarray import to_fixed_tuple

from atlas.compiled.functions import at_least, clip
from atlas.compiled.jit import Values, equation, kernel, padded
from atlas.model.calibration import rozenberg_air_mass
from atlas.model.quadrature import rows_of
from atlas.model.sun import month_samples
from atlas.quantities import yearly_mean

# Perez et al. (1990): circumsolar and horizon brightening, as a + b·brightness + c·zenith, in his bins 6 and 2.
_SUNNY = tuple(np.array([1.132, -1.237, -0.412, 0.288, -0.823, 0.056], np.float32))
_DULL = tuple(np.array([0.130, 0.683, -0.151, -0.019, 0.066, -0.029], np.float32))
_DULL_DIFFUSE = 1.5  # times a sunny sky's
_CLEAN_DEPTH, _HAZY_DEPTH = 0.08, 0.6  # the beam's course over a day is a blend of those in such air
_WARMEST_HOUR = 3.0  # after noon
_TILE = 256


class Light(NamedTuple):
    """Monthly means on (month, place); irradiation in kWh/m²/day."""

    ghi: Values
    dni: Values
    dhi: Values
    albedo: Values
    temperature: Values  # °C


class Mount(NamedTuple):
    """Angles in degrees. `tilt` and `azimuth` (clockwise from north) may differ from place to place."""

    kind: str = "fixed"  # or "one_axis", which lies level from north to south, or "two_axis"
    tilt: Values = 0.0
    azimuth: Values = 180.0
    limit: float = 60.0
    ground_cover: float = 0.0  # above 0, one-axis rows backtrack


class Module(NamedTuple):
    temperature_coefficient: float = -0.0037  # of power, per K
    wind: float = 3.0  # m/s
    temperature_swing: float = 10.0  # K, from the day's coolest to its warmest hour


USUAL_MODULE = Module()


class _Sun(NamedTuple):
    """At one position. The three courses each integrate to 1 over the day."""

    hours: Values
    up: Values
    north: Values
    west: Values
    zenith: Values  # radians
    brightness: Values  # Perez's, for each kW/m² of diffuse light
    sunny_beam: Values  # kW/m²
    warmth: Values  # from -0.5 to 0.5
    clean_course: Values
    hazy_course: Values
    diffuse_course: Values
    clean_cosine: Values  # the month's beam-weighted cosine of the zenith angle, in that air
    hazy_cosine: Values
    tracker_up: Values  # the normal of a tracker; 0 for a fixed plane
    tracker_north: Values
    tracker_west: Values


_SUN_TERMS = len(_Sun._fields)


def on_plane(
    latitude: np.ndarray, light: Light, mount: Mount, module: Module = USUAL_MODULE
) -> tuple[np.ndarray, np.ndarray]:
    """Irradiation in kWh/m²/day, and DC yield in kWh/kWp/day before system losses, on (month, place)."""
    tilt, azimuth = np.radians(mount.tilt), np.radians(mount.azimuth)
    normal = np.cos(tilt), np.sin(tilt) * np.cos(azimuth), -np.sin(tilt) * np.sin(azimuth)
    inputs = np.empty((8, 12, len(latitude)), np.float32)
    for row, values in zip(inputs, (*light, *(axis * (mount.kind == "fixed") for axis in normal)), strict=True):
        row[...] = values
    results = np.empty((2, 12, len(latitude)), np.float32)
    for rows in rows_of(latitude):
        sun = np.stack(np.broadcast_arrays(*_course(rows.latitude, mount)), axis=-1, dtype=np.float32)
        _integrate(sun, rows.places, rows.starts, rows.stops, inputs, Module(*np.array(module, np.float32)), results)
    return results[0], results[1]


def optimum_tilt(latitude: np.ndarray, light: Light) -> np.ndarray:
    """Towards the equator, for the year's irradiation. That is nearly a cosine of the tilt, which three tilts fix."""
    guess, step = np.clip(0.75 * np.abs(latitude), 12, 50), 10
    flatter, middle, steeper = (
        yearly_mean(on_plane(latitude, light, Mount("fixed", guess + shift, facing_equator(latitude)))[0])
        for shift in (-step, 0, step)
    )
    slope = (steeper - flatter) / np.sin(np.radians(step))
    bend = (2 * middle - steeper - flatter) / (1 - np.cos(np.radians(step)))
    return np.clip(guess + np.degrees(np.arctan2(slope, bend)), 0, 90)


def facing_equator(latitude: np.ndarray) -> np.ndarray:
    return np.where(latitude >= 0, 180.0, 0.0)


def daily_warmth(from_noon: np.ndarray) -> np.ndarray:
    """The course of temperature, from -0.5 to 0.5, at so many hours after solar noon."""
    return np.cos(np.pi / 12 * (from_noon - _WARMEST_HOUR)) / 2


def _course(latitude: np.ndarray, mount: Mount) -> _Sun:
    half = month_samples(latitude)
    up, north, hours = (np.tile(values, 2) for values in (half.cos_zenith, half.north, half.hours / 2))
    side = np.repeat([-1, 1], half.hours.shape[-1])
    west = side * np.sqrt(np.maximum(1 - up**2 - north**2, 0))
    normal = np.tile(half.energy / np.maximum(half.hours, 1e-30), 2) + 1e-9
    mass = rozenberg_air_mass(up)

    def total(values: np.ndarray) -> np.ndarray:
        return (values * hours).sum(axis=-1, keepdims=True)

    # The sun of a polar winter is so low that hazy air would leave no beam at all to give it a course.
    path = np.minimum(mass - mass.min(axis=-1, keepdims=True), 30)
    clean, hazy, diffuse = (
        values / np.maximum(total(values), 1e-9)
        for values in (np.exp(-_CLEAN_DEPTH * path), np.exp(-_HAZY_DEPTH * path), up**0.8)
    )
    tracker_up, tracker_north, tracker_west = _tracker(mount, up, north, west)
    return _Sun(
        hours=hours,
        up=up,
        north=north,
        west=west,
        zenith=np.arccos(up),
        brightness=mass / normal,
        sunny_beam=normal * 0.72 ** (mass**0.678),  # Meinel's clear beam
        warmth=daily_warmth(side * np.tile(half.from_noon, 2)),
        clean_course=clean,
        hazy_course=hazy,
        diffuse_course=diffuse,
        clean_cosine=total(clean * up),
        hazy_cosine=total(hazy * up),
        tracker_up=tracker_up,
        tracker_north=tracker_north,
        tracker_west=tracker_west,
    )


def _tracker(mount: Mount, up: np.ndarray, north: np.ndarray, west: np.ndarray) -> tuple[Values, Values, Values]:
    if mount.kind == "two_axis":
        return up, north, west
    if mount.kind == "fixed":
        return 0, 0, 0
    zenith, azimuth = np.degrees(np.arccos(up)).ravel(), np.degrees(np.arctan2(-west, north)).ravel() % 360
    turned = pvlib.tracking.singleaxis(
        zenith,
        azimuth,
        axis_azimuth=180,
        max_angle=mount.limit,
        backtrack=mount.ground_cover > 0,
        gcr=mount.ground_cover,
    )["tracker_theta"]
    angle = np.radians(np.nan_to_num(turned)).reshape(up.shape)
    return np.cos(angle), 0, np.sin(angle)


@equation
def _at_position(
    sun: _Sun, light: Light, up: Values, north: Values, west: Values, module: Module
) -> tuple[Values, Values]:
    """Mean irradiance on the plane in kW/m², and power in kW/kWp."""
    cosine = (light.ghi - light.dhi) / at_least(light.dni, 1e-6)
    haze = clip((cosine - sun.clean_cosine) / at_least(sun.hazy_cosine - sun.clean_cosine, 1e-6), 0, 1)
    beam = light.dni * (sun.clean_course + haze * (sun.hazy_course - sun.clean_course))
    beam_total = light.dni * (sun.clean_cosine + haze * (sun.hazy_cosine - sun.clean_cosine))
    diffuse = at_least(light.ghi - beam_total, 0) * sun.diffuse_course

    sunny = clip(beam / sun.sunny_beam, 1e-4, 1)
    sunny_diffuse = diffuse / (sunny + _DULL_DIFFUSE * (1 - sunny))
    facing = at_least(up * sun.up + north * sun.north + west * sun.west, 0)
    air = light.temperature + module.temperature_swing * sun.warmth

    direct = beam / sunny * facing
    reflected = light.albedo * (1 - up) / 2
    in_sun = _sky(sun, sunny_diffuse, facing, up, _SUNNY) + reflected * (sunny_diffuse + beam / sunny * sun.up)
    in_shade = _sky(sun, _DULL_DIFFUSE * sunny_diffuse, facing, up, _DULL) + reflected * _DULL_DIFFUSE * sunny_diffuse
    through_glass = beam / sunny * at_least(1.05 * facing - 0.05, 0)  # ASHRAE, with b = 0.05
    sunny_power = (through_glass + 0.95 * in_sun) * _efficiency(direct + in_sun, air, module)
    dull_power = 0.95 * in_shade * _efficiency(in_shade, air, module)
    return sunny * (direct + in_sun) + (1 - sunny) * in_shade, sunny * sunny_power + (1 - sunny) * dull_power


@equation
def _sky(sun: _Sun, diffuse: Values, facing: Values, up: Values, perez: Values) -> Values:
    a, b, c, d, e, f = perez
    brightness = diffuse * sun.brightness
    circumsolar = at_least(a + b * brightness + c * sun.zenith, 0) / at_least(sun.up, 0.087)
    horizon = d + e * brightness + f * sun.zenith
    share = circumsolar * facing + (1 - circumsolar * sun.up) * (1 + up) / 2 + horizon * np.sqrt(at_least(1 - up**2, 0))
    return diffuse * at_least(share, 0)


@equation
def _efficiency(irradiance: Values, air: Values, module: Module) -> Values:
    """PVWatts' relative efficiency at Faiman's cell temperature."""
    return 1 + module.temperature_coefficient * (air + 1000 * irradiance / (25 + 6.84 * module.wind) - 25)


@kernel
def _integrate(
    suns: np.ndarray,
    places: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    inputs: np.ndarray,
    module: Module,
    results: np.ndarray,
) -> None:
    """A tile holds the light, the plane's normal, and then the two sums."""
    tile = np.ones((10, _TILE), np.float32)
    for month in range(12):
        for row in range(len(starts)):
            for start in range(starts[row], stops[row], _TILE):
                own = places[start : min(start + _TILE, stops[row])]
                for term in range(8):
                    for i in range(len(own)):
                        tile[term, i] = inputs[term, month, own[i]]
                tile[8:] = 0
                for sample in suns[row, month]:
                    sun = _Sun(*to_fixed_tuple(sample, _SUN_TERMS))  # type: ignore[call-arg]
                    for i in range(padded(len(own)) if sun.hours > 0 else 0):
                        light = Light(tile[0, i], tile[1, i], tile[2, i], tile[3, i], tile[4, i])
                        up, north, west = (
                            tile[5, i] + sun.tracker_up,
                            tile[6, i] + sun.tracker_north,
                            tile[7, i] + sun.tracker_west,
                        )
                        irradiance, power = _at_position(sun, light, up, north, west, module)
                        tile[8, i] += sun.hours * irradiance
                        tile[9, i] += sun.hours * power
                for i in range(len(own)):
                    results[0, month, own[i]], results[1, month, own[i]] = tile[8, i], tile[9, i]
