"""Make three separate corrections agree: GHI = DHI + DNI × the model's beam-weighted cosine."""

import numpy as np

from atlas.compiled.functions import at_least, exp, log
from atlas.compiled.jit import Values, equation, inlined, kernel, padded
from atlas.merge.kriging import Estimate

_NEWTON_STEPS = 5
_TILE = 256
_SHARE, _WANTED, _VARIANCE, _RATIO = 0, 1, 4, 7  # rows of a tile; all but the first are followed by DNI's and DHI's
Three = tuple[Values, Values, Values]  # GHI's, DNI's and DHI's


def close(model: np.ndarray, log_ratios: Estimate) -> np.ndarray:
    """The nearest log ratios that close, on (component, month, place).

    Nearest is in units of each one's standard deviation, so the least certain gives way most.
    """
    closed = np.empty(model.shape, np.float32)
    given = (np.require(values, np.float32, ["C", "W"]).reshape(3, -1) for values in (model, *log_ratios))
    _close_all(*given, closed.reshape(3, -1))
    return closed


@equation
def _newton_step(diffuse_share: Values, ratio: Three, wanted: Three, variance: Three) -> Three:
    _, dni, dhi = ratio
    wanted_ghi, wanted_dni, wanted_dhi = wanted
    ghi_variance, dni_variance, dhi_variance = variance
    total = _closing_ratio(diffuse_share, dni, dhi)
    diffuse = diffuse_share * exp(dhi) / total
    beam = 1 - diffuse
    gap = wanted_ghi - log(total) - beam * (wanted_dni - dni) - diffuse * (wanted_dhi - dhi)
    pull = gap / (ghi_variance + beam**2 * dni_variance + diffuse**2 * dhi_variance)
    return (
        wanted_ghi - ghi_variance * pull,
        wanted_dni + dni_variance * beam * pull,
        wanted_dhi + dhi_variance * diffuse * pull,
    )


@equation
def _closing_ratio(diffuse_share: Values, dni: Values, dhi: Values) -> Values:
    return (1 - diffuse_share) * exp(dni) + diffuse_share * exp(dhi)


@inlined
def _three(tile: np.ndarray, row: int, i: int) -> Three:
    return tile[row, i], tile[row + 1, i], tile[row + 2, i]


@kernel
def _close_all(model: np.ndarray, wanted: np.ndarray, variance: np.ndarray, closed: np.ndarray) -> None:
    tile = np.ones((_RATIO + 3, _TILE), np.float32)
    for start in range(0, model.shape[1], _TILE):
        count = min(_TILE, model.shape[1] - start)
        ghi, dhi = model[0, start:], model[2, start:]
        for i in range(count):
            tile[_SHARE, i] = dhi[i] / at_least(ghi[i], np.float32(1e-20))
        for component in range(3):
            means, variances = wanted[component, start:], variance[component, start:]
            for i in range(count):
                tile[_RATIO + component, i] = tile[_WANTED + component, i] = means[i]
                tile[_VARIANCE + component, i] = variances[i]
        for _ in range(_NEWTON_STEPS):
            for i in range(padded(count)):
                tile[_RATIO, i], tile[_RATIO + 1, i], tile[_RATIO + 2, i] = _newton_step(
                    tile[_SHARE, i], _three(tile, _RATIO, i), _three(tile, _WANTED, i), _three(tile, _VARIANCE, i)
                )
        for i in range(padded(count)):
            tile[_RATIO, i] = log(_closing_ratio(tile[_SHARE, i], tile[_RATIO + 1, i], tile[_RATIO + 2, i]))
        for component in range(3):
            target = closed[component, start:]
            for i in range(count):
                target[i] = tile[_RATIO + component, i]
