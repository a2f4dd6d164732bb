"""The compiled search for the highest ground along rays.

A ray is sampled where it crosses a row or a column of centres, whichever it crosses more often. `rays` holds the
rows and columns that each ray crosses in a metre. Nothing here checks an index: the caller gives the margins.
"""

import numpy as np

from atlas.compiled.functions import at_least
from atlas.compiled.jit import inlined, kernel
from atlas.grid.sphere import EARTH_RADIUS

NO_GROUND = np.float32(-1e5)  # m; unlike NaN, it does no harm with a weight of 0
_DROP = 1 / (2000 * EARTH_RADIUS)  # of the ground below the level, per metre squared


@inlined
def _crossed(ray: np.ndarray) -> float:
    return max(abs(ray[0]), abs(ray[1]))


@kernel
def search_patches(
    heights: np.ndarray,
    summit: float,
    rays: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    eyes: np.ndarray,
    spans: np.ndarray,
    crosswise: bool,
    ahead: np.ndarray,
    crests: np.ndarray,
) -> None:
    """From the centres of patches at `rows` and `columns`, between the two distances that `spans` has for each ray.

    `eyes` (2, row, column) are the lowest and the highest eye of each patch. `crests` (ray, row, column, eye, 2)
    holds the place along the ray and the height of the ground that stands highest for each, and is improved in place.
    `ahead` (ray, row, column) is the place of each centre along the ray. `crosswise` takes the lines that are
    crossed less often.
    """
    flat, width = heights.ravel(), heights.shape[1]
    for ray in range(len(rays)):
        major = 0 if (abs(rays[ray, 0]) >= abs(rays[ray, 1])) != crosswise else 1
        sign, metres = (1 if rays[ray, major] > 0 else -1), 1 / abs(rays[ray, major])
        if metres > 1e9:  # it runs along these lines
            continue
        drift, forward, sideways = rays[ray, 1 - major], sign * (1 if major else width), (width if major else 1)
        for i in range(len(rows)):
            for j in range(len(columns)):
                low, high, here = eyes[0, i, j], eyes[1, i, j], ahead[ray, i, j]
                if np.isnan(low):
                    continue
                along, across = (columns[j], rows[i]) if major else (rows[i], columns[j])
                over_low = (crests[ray, i, j, 0, 1] - low) / (crests[ray, i, j, 0, 0] - here)
                over_high = (crests[ray, i, j, 1, 1] - high) / (crests[ray, i, j, 1, 0] - here)
                # Beyond this, not even the summit would show.
                end = min(spans[ray, 1], (summit - low) / max(min(over_low, over_high), 1e-6))
                first = int(np.ceil(sign * along + spans[ray, 0] / metres))
                distance, centre = (first - sign * along) * metres, first * forward
                for _ in range(first, int(np.floor(sign * along + end / metres)) + 1):
                    position = across + drift * distance
                    cell = int(position)
                    at = np.uint64(centre + cell * sideways)
                    left, right = flat[at], flat[at + np.uint64(sideways)]
                    height = left + (position - cell) * (right - left) - _DROP * distance * distance
                    if height - low > over_low * distance:
                        over_low = (height - low) / distance
                        crests[ray, i, j, 0, 0], crests[ray, i, j, 0, 1] = here + distance, height
                    if height - high > over_high * distance:
                        over_high = (height - high) / distance
                        crests[ray, i, j, 1, 0], crests[ray, i, j, 1, 1] = here + distance, height
                    distance, centre = distance + metres, centre + forward


@inlined
def _stencil(ray: np.ndarray, width: int, steps: int) -> tuple[np.ndarray, int, np.ndarray]:
    """Each step's offset; that of the neighbour; and each step's share of the neighbour, drop and 1 / distance."""
    major = 0 if abs(ray[0]) >= abs(ray[1]) else 1
    forward, sideways = (1 if major else width) * (1 if ray[major] > 0 else -1), (width if major else 1)
    offsets, terms = np.empty(steps, np.int64), np.empty((steps, 3), np.float32)
    for step in range(steps):
        distance = (step + 1) / _crossed(ray)
        position = ray[1 - major] * distance
        cell = int(np.floor(position))
        offsets[step] = (step + 1) * forward + cell * sideways
        terms[step, 0], terms[step, 1], terms[step, 2] = position - cell, _DROP * distance**2, 1 / distance
    return offsets, sideways, terms


@kernel
def search_cells(
    heights: np.ndarray, rays: np.ndarray, steps: int, reach: float, headway: np.ndarray, crests: np.ndarray
) -> np.ndarray:
    """The horizon's tangent on (row, ray, column), for a square of cells with a margin of `steps` + 1.

    Near ground is searched from every cell, at offsets that a whole row shares. Far ground is in `crests`.
    `headway` holds the metres along each ray that a row and a column gain.
    """
    flat, width, margin = heights.ravel(), len(heights), steps + 1
    side = width - 2 * margin
    patch = side // crests.shape[1]
    tangents = np.empty((side, len(rays), side), np.float32)
    far, eyes, best = np.empty((4, side), np.float32), np.empty(side, np.float32), np.empty(side, np.float32)
    for ray in range(len(rays)):
        offsets, sideways, terms = _stencil(rays[ray], width, min(steps, int(reach * _crossed(rays[ray]))))
        for row in range(side):
            if row % patch == 0:
                for j in range(crests.shape[2]):
                    for column in range(j * patch, (j + 1) * patch):
                        for eye in range(2):
                            far[2 * eye, column] = crests[ray, row // patch, j, eye, 0] - column * headway[ray, 1]
                            far[2 * eye + 1, column] = crests[ray, row // patch, j, eye, 1]
            start, gained = (row + margin) * width + margin, np.float32(row * headway[ray, 0])
            # A signed index might count from the end, and could not be vectorised.
            for cell in range(np.uint64(side)):
                eyes[cell] = flat[np.uint64(start) + cell]
            for cell in range(np.uint64(side)):
                over_low = (far[1, cell] - eyes[cell]) / (far[0, cell] - gained)
                over_high = (far[3, cell] - eyes[cell]) / (far[2, cell] - gained)
                best[cell] = at_least(at_least(over_low, over_high), np.float32(0))
            for step in range(len(offsets)):
                left, right = np.uint64(start + offsets[step]), np.uint64(start + offsets[step] + sideways)
                share, drop, inverse = terms[step, 0], terms[step, 1], terms[step, 2]
                for cell in range(np.uint64(side)):
                    height = flat[left + cell] + share * (flat[right + cell] - flat[left + cell])
                    # Without the 0, LLVM would make this a masked store, which is far slower on AMD.
                    best[cell] = at_least((height - eyes[cell] - drop) * inverse, best[cell]) + np.float32(0)
            for cell in range(np.uint64(side)):
                tangents[row, ray, cell] = best[cell]
    return tangents
