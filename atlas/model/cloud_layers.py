"""Opaque cloud in one report of the sky, from its layers or from its total alone. Amounts are in tenths."""

import numpy as np

# Myers et al. (2002) found low cloud opaque, middle cloud over 90 % so, and high cloud 25 to 60 %.
LOW_OPACITY, MIDDLE_OPACITY, HIGH_OPACITY = 1.0, 0.95, 0.4
_MIDDLE_FROM, _HIGH_FROM = 2000.0, 6000.0  # m above the ground


def opacity_at(base: np.ndarray) -> np.ndarray:
    """Of a layer whose base is so many metres up; NaN if that is not known."""
    return np.select(
        [base < _MIDDLE_FROM, base < _HIGH_FROM, base >= _HIGH_FROM],
        [LOW_OPACITY, MIDDLE_OPACITY, HIGH_OPACITY],
        np.nan,
    )


def opaque_from_layers(amounts: np.ndarray, opacities: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Layers are on the first axis, lowest first; NaN where none is reported.

    Each adds what it covers beyond the ones below. What is left of the total is like the highest.
    """
    covered, opaque, highest = np.zeros_like(total), np.zeros_like(total), np.full_like(total, np.nan)
    for amount, opacity in zip(np.minimum(amounts, total), opacities, strict=True):
        seen = (amount > 0) & np.isfinite(opacity)
        added = np.where(seen, np.maximum(amount - covered, 0), 0)
        covered, opaque = covered + added, opaque + added * np.nan_to_num(opacity)
        highest = np.where(seen, opacity, highest)
    return np.where(total == 0, 0, opaque + (total - covered) * highest)


def opaque_from_total(total: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """A ceiling's height tells what kind of cloud covers most of the sky.

    Otherwise this is the curve whose mean over a month's spread of amounts is `cloud.opaque_cover`.
    """
    usual = total * (0.335 + 0.0605 * total)
    return np.where((total > 5) & ~np.isnan(ceiling), total * opacity_at(ceiling), usual)
