"""What a horizon takes from the sun and the sky, before any weather is known."""

from typing import NamedTuple

import numpy as np

from atlas.model.calibration import rozenberg_air_mass
from atlas.model.sun import declination
from atlas.quantities import DAYS_IN_MONTH
from atlas.terrain.horizon import Horizon

SLOTS = 48  # half hours of true solar time, from midnight
SECTORS = 12  # of the sky; the first is centred on north
_USUAL_DEPTH = 0.2  # of the air, for weighing the beam within a slot


class Shade(NamedTuple):
    """Means over the ground of each place, which is the last axis."""

    visible: np.ndarray  # (month, slot, place): the share of the beam that clears the horizon; 1 at night
    hidden_sky: np.ndarray  # (2, sector, place): the hidden share of an even sky, for a level and an upright plane
    ground_beam: np.ndarray  # (month, place): the beam on the ground's own slope, over that on open, level ground
    ground_sky: np.ndarray  # the sky-view factor of that slope
    slope: np.ndarray  # degrees
    aspect: np.ndarray  # degrees clockwise from north, downhill; NaN where level

    @property
    def sky_view(self) -> np.ndarray:
        """Of a level plane."""
        return 1 - self.hidden_sky[0].sum(axis=0)

    @classmethod
    def joined(cls, parts: list["Shade"]) -> "Shade":
        return cls(*(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True)))


class Course(NamedTuple):
    """The sun on (month, slot, sample). Its direction is a unit vector."""

    east: np.ndarray
    north: np.ndarray
    up: np.ndarray

    @classmethod
    def of(cls, latitude: float, tilt: np.ndarray, angle: np.ndarray) -> "Course":
        """From the declination and the hour angle in radians."""
        lat = np.radians(latitude)
        east = -np.cos(tilt) * np.sin(angle)
        north = np.cos(lat) * np.sin(tilt) - np.sin(lat) * np.cos(tilt) * np.cos(angle)
        up = np.sin(lat) * np.sin(tilt) + np.cos(lat) * np.cos(tilt) * np.cos(angle)
        return cls(east, north, up)

    @property
    def azimuth(self) -> np.ndarray:
        return np.degrees(np.arctan2(self.east, self.north)) % 360

    def beam(self, depth: float = _USUAL_DEPTH) -> np.ndarray:
        """The weight of each sample within its month."""
        return np.where(self.up > 0, np.exp(-depth * rozenberg_air_mass(np.maximum(self.up, 0))), 0)


def course_at(latitude: float, days: int = 6, steps: int = 6) -> Course:
    """On so many days of each month, at so many times in each slot."""
    dates = (np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH)[:, None] + DAYS_IN_MONTH[:, None] * (
        np.arange(days) + 0.5
    ) / days
    tilt = declination(dates)[:, None, :, None]
    # Each day is sampled at other times, so that few samples still place a ridge well.
    within = (np.arange(steps) + (np.arange(days)[:, None] + 0.5) / days) / steps
    angle = 2 * np.pi * ((np.arange(SLOTS)[:, None, None] + within) / SLOTS - 0.5)
    return Course(*(axis.reshape(12, SLOTS, -1) for axis in Course.of(latitude, tilt, angle)))


def hidden_by(height: np.ndarray) -> np.ndarray:
    """The sky under a horizon so many radians high all around, as a level and a facing upright plane weigh it."""
    return np.array([np.sin(height) ** 2, height + np.sin(2 * height) / 2])


def shade_of(horizon: Horizon, latitude: float, slope: float = 0.0, aspect: float = 0.0) -> Shade:
    """At one place."""
    sun, tilt, facing = course_at(latitude), np.radians(slope), np.radians(aspect)
    beam = sun.beam()
    seen = beam * (sun.up > np.sin(np.radians(horizon.towards(sun.azimuth))))
    whole = beam.sum(axis=-1)
    visible = np.divide(seen.sum(axis=-1), whole, out=np.ones_like(whole), where=whole > 0)

    cosine = np.cos(tilt) * sun.up + np.sin(tilt) * (np.sin(facing) * sun.east + np.cos(facing) * sun.north)
    level = (beam * sun.up).sum(axis=(1, 2))
    ground_beam = np.divide((seen * np.maximum(cosine, 0)).sum(axis=(1, 2)), level, out=np.ones(12), where=level > 0)

    azimuth = np.arange(360) + 0.5 - 180 / SECTORS
    height, downhill = np.radians(horizon.towards(azimuth)), np.cos(np.radians(azimuth) - facing)
    hidden = hidden_by(height).reshape(2, SECTORS, -1).mean(axis=-1) / SECTORS
    # Dozier and Frew (1990), with the slope itself as the least horizon.
    flat, upright = hidden_by(np.maximum(height, np.arctan(-np.tan(tilt) * downhill)))
    ground_sky = np.mean(np.cos(tilt) * (1 - flat) + np.sin(tilt) * downhill * (np.pi / 2 - upright))
    parts = visible, hidden, ground_beam, ground_sky, slope, aspect if slope else np.nan
    return Shade(*(np.asarray(part, np.float32)[..., None] for part in parts))
