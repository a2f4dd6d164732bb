"""A month's GHI, DNI and DHI under a horizon, and on the ground's own slope."""

from functools import lru_cache

import numpy as np

from atlas.model.tilt import CLEAN_DEPTH, HAZY_DEPTH, with_terrain_light
from atlas.terrain.shade import Shade, course_at

_SAME_LATITUDE = 0.1  # degrees: only the weights of the slots depend on it


@lru_cache(maxsize=2048)
def _slot_weights(latitude: float) -> np.ndarray:
    """On (clean or hazy air, normal or level, month, slot). The normal ones add up to 1 in a month with sun."""
    sun = course_at(latitude, days=3, steps=2)
    beams = np.array([sun.beam(CLEAN_DEPTH), sun.beam(HAZY_DEPTH)])
    weights = np.stack([beams, beams * sun.up], axis=1).sum(axis=-1)
    return (weights / np.maximum(weights[:, :1].sum(axis=-1, keepdims=True), 1e-30)).astype(np.float32)


def _beam_shares(latitude: np.ndarray, cosine: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """What is left of the normal and the level beam, on (2, month, place), in air that gives this mean cosine."""
    shares = np.empty((2, *cosine.shape), np.float32)
    levels = np.rint(latitude / _SAME_LATITUDE)
    for level in np.unique(levels):
        own, weights = np.flatnonzero(levels == level), _slot_weights(level * _SAME_LATITUDE)
        clean, hazy = weights.sum(axis=-1, keepdims=True)
        haze = np.clip((cosine[:, own] - clean[1]) / np.maximum(hazy[1] - clean[1], 1e-6), 0, 1)
        lost = np.einsum("akms,msp->akmp", weights, 1 - visible[..., own], optimize=True)
        shares[..., own] = 1 - (lost[0] + haze * (lost[1] - lost[0])) / np.maximum(clean + haze * (hazy - clean), 1e-9)
    return np.clip(shares, 0, 1)


def shaded(latitude: np.ndarray, open_sky: np.ndarray, albedo: np.ndarray, shade: Shade) -> np.ndarray:
    """GHI, DNI and DHI on (component, month, place). Light from the ground that is seen counts as diffuse."""
    ghi, dni, dhi = open_sky
    normal, level = _beam_shares(latitude, (ghi - dhi) / np.maximum(dni, 1e-6), shade.visible)
    beam = level * np.maximum(ghi - dhi, 0)
    total = with_terrain_light(beam + shade.sky_view * np.minimum(dhi, ghi), shade.sky_view, albedo)
    return np.array([total, normal * dni, total - beam])


def on_ground(open_sky: np.ndarray, shaded_ghi: np.ndarray, albedo: np.ndarray, shade: Shade) -> np.ndarray:
    """For each m² of the slope itself."""
    ghi, _, dhi = open_sky
    beam = np.maximum(ghi - dhi, 0) * shade.ground_beam
    return beam + shade.ground_sky * dhi + (1 - shade.ground_sky) * albedo * shaded_ghi
