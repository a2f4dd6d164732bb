"""The compiled search for the highest ground along rays.

A ray is sampled where it crosses a row or a column of centres, whichever it crosses more often. `rays` holds the
rows and columns that each ray crosses in a metre. Nothing here checks an index: the caller gives the margins.
"""

import numpy as np

from atlas.compiled.jit import inlined, kernel
from atlas.grid.sphere import EARTH_RADIUS

NO_GROUND = np.float32(-1e6)  # m; unlike NaN, it does no harm with a weight of 0
_DROP = 1 / (2000 * EARTH_RADIUS)  # of the ground below the level, per metre squared


@inlined
def _crossed(ray: np.ndarray) -> float:
    return max(abs(ray[0]), abs(ray[1]))


@kernel
def search_patches(
    heights: np.ndarray,
    rays: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    eyes: np.ndarray,
    spans: np.ndarray,
    ahead: np.ndarray,
    crests: np.ndarray,
) -> None:
    """From the centres of patches at `rows` and `columns`, between the two distances that `spans` has for each ray.

    `eyes` (2, row, column) are the lowest and the highest eye of each patch. `crests` (ray, row, column, eye, 2)
    holds the place along the ray and the height of the ground that stands highest for each, and is improved in place.
    `ahead` (ray, row, column) is the place of each centre along the ray.
    """
    flat, width = heights.ravel(), heights.shape[1]
    for ray in range(len(rays)):
        major = 0 if abs(rays[ray, 0]) >= abs(rays[ray, 1]) else 1
        sign, metres = (1 if rays[ray, major] > 0 else -1), 1 / _crossed(rays[ray])
        drift, forward, sideways = rays[ray, 1 - major], (1 if major else width), (width if major else 1)
        for i in range(len(rows)):
            for j in range(len(columns)):
                low, high, here, best = eyes[0, i, j], eyes[1, i, j], ahead[ray, i, j], crests[ray, i, j]
                if np.isnan(low):
                    continue
                along, across = (columns[j], rows[i]) if major else (rows[i], columns[j])
                over_low = (best[0, 1] - low) / (best[0, 0] - here)
                over_high = (best[1, 1] - high) / (best[1, 0] - here)
                first = int(np.ceil(sign * along + spans[ray, 0] / metres))
                for line in range(first, int(np.floor(sign * along + spans[ray, 1] / metres)) + 1):
                    distance = (line - sign * along) * metres
                    position = across + drift * distance
                    cell = int(position)
                    at = np.uint64(sign * line * forward + cell * sideways)
                    left, right = flat[at], flat[at + np.uint64(sideways)]
                    height = left + (position - cell) * (right - left) - _DROP * distance * distance
                    if height - low > over_low * distance:
                        over_low, best[0, 0], best[0, 1] = (height - low) / distance, here + distance, height
                    if height - high > over_high * distance:
                        over_high, best[1, 0], best[1, 1] = (height - high) / distance, here + distance, height


@kernel
def search_cells(
    heights: np.ndarray, rays: np.ndarray, steps: int, reach: float, headway: np.ndarray, crests: np.ndarray
) -> np.ndarray:
    """The horizon's tangent on (row, ray, column), for a square of cells with a margin of `steps` + 1.

    Near ground is searched from every cell, at offsets that a whole row shares. Far ground is in `crests`.
    `headway` holds the metres along each ray that a row and a column gain.
    """
    margin = steps + 1
    side = len(heights) - 2 * margin
    patch = side // crests.shape[1]
    tangents = np.empty((side, len(rays), side), np.float32)
    far, best = np.empty((4, side), np.float32), np.empty(side, np.float32)
    for ray in range(len(rays)):
        metres = 1 / _crossed(rays[ray])
        by_rows = abs(rays[ray, 0]) >= abs(rays[ray, 1])
        for row in range(side):
            eyes = heights[row + margin, margin:]
            if row % patch == 0:
                for column in range(side):
                    own = crests[ray, row // patch, column // patch]
                    for eye in range(2):
                        far[2 * eye, column] = own[eye, 0] - column * headway[ray, 1]
                        far[2 * eye + 1, column] = own[eye, 1]
            gained = np.float32(row * headway[ray, 0])
            for column in range(side):
                over_low = (far[1, column] - eyes[column]) / (far[0, column] - gained)
                over_high = (far[3, column] - eyes[column]) / (far[2, column] - gained)
                best[column] = max(over_low, over_high, np.float32(0))
            for step in range(1, min(steps, int(reach / metres)) + 1):
                distance = step * metres
                down, across = rays[ray, 0] * distance, rays[ray, 1] * distance
                if by_rows:
                    i, j = round(down), int(np.floor(across))
                    share, next_i, next_j = np.float32(across - j), i, j + 1
                else:
                    i, j = int(np.floor(down)), round(across)
                    share, next_i, next_j = np.float32(down - i), i + 1, j
                left, right = heights[row + margin + i, margin + j :], heights[row + margin + next_i, margin + next_j :]
                rest, drop, inverse = np.float32(1) - share, np.float32(_DROP * distance**2), np.float32(1 / distance)
                for column in range(side):
                    tangent = (rest * left[column] + share * right[column] - eyes[column] - drop) * inverse
                    best[column] = tangent if tangent > best[column] else best[column]
            for column in range(side):
                tangents[row, ray, column] = best[column]
    return tangents
