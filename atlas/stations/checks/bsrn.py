"""BSRN's recommended tests (Long and Dutton 2002). True means that a value fails; what is missing does not."""

import numpy as np

# The upper limits are a·E0·μ^b + c W/m².
_PHYSICAL = {"ghi": (1.5, 1.2, 100), "dni": (1.0, 0.0, 0), "dhi": (0.95, 1.2, 50)}
_RARE = {"ghi": (1.2, 1.2, 50), "dni": (0.95, 0.2, 10), "dhi": (0.75, 1.2, 30)}
BRIGHT_ENOUGH = 50  # W/m²


def outside_limits(
    component: str, values: np.ndarray, cos_zenith: np.ndarray, normal: np.ndarray, rare: bool = False
) -> np.ndarray:
    scale, power, margin = (_RARE if rare else _PHYSICAL)[component]
    return (values <= (-2 if rare else -4)) | (values >= scale * normal * np.maximum(cos_zenith, 0) ** power + margin)


def closure_error(ghi: np.ndarray, total: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    """+1 where GHI is too far above `total`, the sum of beam and diffuse; -1 where too far below; else 0."""
    error = ghi / np.where((total >= BRIGHT_ENOUGH) & (zenith < 93), total, np.nan) - 1
    return np.where(np.abs(error) >= np.where(zenith < 75, 0.08, 0.15), np.sign(error), 0)


def too_diffuse(ghi: np.ndarray, dhi: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    return (ghi >= BRIGHT_ENOUGH) & (zenith < 93) & (dhi >= np.where(zenith < 75, 1.05, 1.10) * ghi)
