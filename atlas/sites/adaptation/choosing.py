"""Try the methods on time that they have not seen, and adapt each component with the best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError, did_you_mean
from atlas.sites.adaptation.methods import ADAPTATIONS, UNCHANGED, Task
from atlas.sites.adaptation.pairing import Pairs

FOLDS = 6
_SPELLS = 12
_WORTHWHILE = 0.01  # the least gain over the unadapted series, as a share of its error
_WORTH_MORE_PARTS = 0.005  # and over a simpler method
_ENOUGH_DAYS = 270
_FEWEST_DAYS = ADAPTATIONS["linear"].least_days


@dataclass(frozen=True)
class Choice:
    method: str
    adapted: pd.Series  # every interval, by the method fitted on the whole overlap
    held_out: pd.DataFrame  # by each method that was tried, fitted without that part of the overlap; NaN outside it


def check_method(method: str | None) -> None:
    if method is not None and method not in ADAPTATIONS:
        raise AtlasError(
            f"'{method}' is no method.{did_you_mean(method, ADAPTATIONS)} They are {', '.join(ADAPTATIONS)}."
        )


def overlap_notes(pairs: Pairs) -> list[str]:
    days = np.unique(pairs.days[pairs.measured[["ghi", "dni"]].notna().any(axis=1)])
    months = len(np.unique(days.astype("datetime64[M]").astype(int) % 12))
    if len(days) < _FEWEST_DAYS:
        return [f"The overlap is too short to test a correction: {len(days)} days, where it takes {_FEWEST_DAYS}."]
    if len(days) < _ENOUGH_DAYS or months < 10:
        return [
            f"The overlap is short: {len(days)} days in {months} of the 12 months. A satellite's errors change with "
            "the "
            "season, so the correction may be wrong in the others, and the scores cannot show that. Measure a "
            "whole year."
        ]
    return []


def choose(pairs: Pairs, component: str, forced: str | None) -> Choice:
    task, rows = Task.of(pairs, component), pairs.rows_with(component)
    day = np.unique(pairs.days[rows], return_inverse=True)[1]
    days = len(np.unique(day))
    fold = day * FOLDS // max(days, 1)
    tried = [
        name
        for name, method in ADAPTATIONS.items()
        if component in method.components
        and days >= (min(method.least_days, _FEWEST_DAYS) if name == forced else method.least_days)
    ]
    held_out = pd.DataFrame(np.nan, pairs.measured.index, tried)
    # The trees' threads only get in each other's way on so little data.
    with threadpool_limits(1):
        for name in tried:
            for number in np.unique(fold):
                held_out.loc[rows[fold == number], name] = _estimate(
                    name, task, rows[fold != number], rows[fold == number]
                )
        method = _best(held_out.iloc[rows].sub(task.measured[rows], axis=0), day) if forced is None else forced
        method = method if method in tried else UNCHANGED
        lit = np.flatnonzero((task.clear > 0) & np.isfinite(task.satellite))
        adapted = pairs.satellite[component].copy()
        adapted.iloc[lit] = _estimate(method, task, rows, lit)
    return Choice(method, adapted, held_out)


def _estimate(method: str, task: Task, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    if method == UNCHANGED:
        return task.satellite[wanted]
    values = np.maximum(ADAPTATIONS[method].fit(task, known, np.concatenate([known, wanted])), 0)
    fitted, estimates = np.split(values, [len(known)])
    if method == "cloudy" or not fitted.sum():  # Ameen's leaves the other hours alone
        return estimates
    return estimates * _trusted_total(task.satellite[known], task.measured[known]) / fitted.sum()


def _trusted_total(satellite: np.ndarray, measured: np.ndarray) -> float:
    """The measured total, drawn towards the satellite's as far as chance could explain their difference."""
    gaps = np.array([spell.sum() for spell in np.array_split(measured - satellite, _SPELLS)])
    shares = np.array([spell.sum() for spell in np.array_split(satellite, _SPELLS)]) / max(satellite.sum(), 1e-9)
    gap = gaps.sum()
    chance = _SPELLS * np.var(gaps - gap * shares, ddof=1)
    return satellite.sum() + gap**3 / max(gap**2 + chance, 1e-9)


def _best(errors: pd.DataFrame, day: np.ndarray) -> str:
    """By the RMSE of single intervals and of days, each over that of the unadapted series."""
    sizes = pd.DataFrame([(own**2).mean() ** 0.5 for own in (errors, errors.groupby(day).mean())])
    shares = sizes.div(sizes[UNCHANGED].clip(lower=1e-6), axis=0)
    costs = shares.mean()[(shares.iloc[0] <= 1) & (shares.mean() <= 1 - _WORTHWHILE)].drop(UNCHANGED, errors="ignore")
    return UNCHANGED if costs.empty else str(costs.index[costs <= costs.min() + _WORTH_MORE_PARTS][0])
