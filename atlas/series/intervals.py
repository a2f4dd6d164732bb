"""From one set of times to another."""

import numpy as np

LONGEST_FILLED = 8  # hours
_LEAST_COVERED = 0.9  # of an interval


def resampled(middles: np.ndarray, step: float, values: np.ndarray, wanted: np.ndarray, length: float) -> np.ndarray:
    """Means over intervals of `length` around `wanted`; NaN where the values cover too little of one."""
    edges = np.maximum.accumulate(np.column_stack([middles - step / 2, middles + step / 2]).ravel())
    widths = np.diff(edges)[::2]

    def integral(heights: np.ndarray) -> np.ndarray:
        running = np.repeat(np.cumsum(np.append(0, heights * widths)), 2)[1:-1]
        return np.interp(wanted + length / 2, edges, running) - np.interp(wanted - length / 2, edges, running)

    covered = integral(np.isfinite(values))
    return integral(np.nan_to_num(values)) / np.where(covered >= _LEAST_COVERED * length, covered, np.nan)


def filled(hours: np.ndarray, values: np.ndarray, nearest: bool = False) -> np.ndarray:
    """With gaps of up to `LONGEST_FILLED` bridged by straight lines, or by the nearest value. `hours` ascend."""
    known = np.flatnonzero(~np.isnan(values))
    gaps = np.flatnonzero(np.isnan(values))
    place = np.searchsorted(known, gaps)
    inside = (place > 0) & (place < len(known))
    gaps, before, after = gaps[inside], known[place[inside] - 1], known[place[inside]]
    short = hours[after] - hours[before] <= LONGEST_FILLED + 1
    gaps, before, after = gaps[short], before[short], after[short]
    way = (hours[gaps] - hours[before]) / (hours[after] - hours[before])
    bridged = values.copy()
    if nearest:
        bridged[gaps] = values[np.where(way <= 0.5, before, after)]
    else:
        bridged[gaps] = values[before] + way * (values[after] - values[before])
    return bridged
