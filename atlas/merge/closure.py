"""Make three separate corrections agree: GHI = DHI + DNI × the model's beam-weighted cosine."""

import numpy as np

from atlas.merge.kriging import Estimate

_SIGNS = np.array([1.0, -1.0, -1.0])[:, None, None]
_NEWTON_STEPS = 5


def close(model: np.ndarray, log_ratios: Estimate) -> np.ndarray:
    """The nearest log ratios that close, on (component, month, place).

    Nearest is in units of each one's standard deviation, so the least certain gives way most.
    """
    wanted, variance = log_ratios
    ghi, _, dhi = model
    diffuse_share = np.divide(dhi, ghi, out=np.ones_like(ghi), where=ghi > 0)

    ratios = wanted
    for _ in range(_NEWTON_STEPS):
        beam, diffuse = (1 - diffuse_share) * np.exp(ratios[1]), diffuse_share * np.exp(ratios[2])
        total = beam + diffuse
        slope = _SIGNS * np.array([total, beam, diffuse]) / total
        gap = ratios[0] - np.log(total) + (slope * (wanted - ratios)).sum(axis=0)
        gap_variance = (slope**2 * variance).sum(axis=0)
        ratios = wanted - variance * slope * gap / gap_variance

    ratios[0] = np.log((1 - diffuse_share) * np.exp(ratios[1]) + diffuse_share * np.exp(ratios[2]))
    return ratios
