"""Fritsch and Butland's monotone cubic, as SciPy's `PchipInterpolator` has it, compiled for grids."""

import math

import numpy as np

from atlas.compiled.jit import inlined, kernel


def monotone_cubic(values: np.ndarray, source: np.ndarray, points: np.ndarray, axis: int) -> np.ndarray:
    """`values` along an axis of two or more `source` coordinates, at points within them."""
    before, after = values.shape[: axis % values.ndim], values.shape[axis % values.ndim + 1 :]
    segments = np.clip(np.searchsorted(source, points, "right") - 1, 0, len(source) - 2)
    widths = np.diff(source).astype(float)
    result = np.empty((math.prod(before), len(points), math.prod(after)))
    flat = np.require(values, float, ["C", "W"]).reshape(len(result), len(source), -1)
    _evaluate(flat, widths, segments, (points - source[segments]) / widths[segments], result)
    return result.reshape(*before, len(points), *after)


@kernel
def _evaluate(
    values: np.ndarray, widths: np.ndarray, segments: np.ndarray, along: np.ndarray, result: np.ndarray
) -> None:
    count, breadth = values.shape[1:]
    slopes = np.empty((count, breadth))
    for layer in range(len(values)):
        for node in range(count):
            # The segment that adjoins the node, and the one on its other side; at an end, the next one inwards.
            near, far = (
                (0, min(1, count - 2)) if node == 0 else (node - 1, node if node < count - 1 else max(node - 2, 0))
            )
            for i in range(breadth):
                first = (values[layer, near + 1, i] - values[layer, near, i]) / widths[near]
                second = (values[layer, far + 1, i] - values[layer, far, i]) / widths[far]
                if 0 < node < count - 1:
                    slopes[node, i] = _inner_slope(first, second, widths[near], widths[far])
                else:
                    slopes[node, i] = _end_slope(first, second, widths[near], widths[far])
        for point in range(len(segments)):
            node, t = segments[point], along[point]
            rise, bend = t * t * (3 - 2 * t), widths[node] * t * (1 - t)
            for i in range(breadth):
                low, high = values[layer, node, i], values[layer, node + 1, i]
                result[layer, point, i] = (
                    low + rise * (high - low) + bend * ((1 - t) * slopes[node, i] - t * slopes[node + 1, i])
                )


@inlined
def _inner_slope(first: float, second: float, first_width: float, second_width: float) -> float:
    """A weighted harmonic mean of the two gradients, and level at a peak."""
    a, b = first_width + 2 * second_width, 2 * first_width + second_width
    return (a + b) * first * second / (a * second + b * first) if first * second > 0 else 0.0


@inlined
def _end_slope(first: float, second: float, first_width: float, second_width: float) -> float:
    slope = first + (first - second) * first_width / (first_width + second_width)
    if slope * first <= 0:
        return 0.0
    return 3 * first if abs(slope) > 3 * abs(first) else slope
