"""Values in either series that are not what they claim to be, and nights that a satellite's file leaves out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from atlas.errors import listing
from atlas.model.sunpath import DAY
from atlas.stations.series import Series

_MOST_DNI = 1420.0  # W/m²
_DUSK = 60  # W/m² at the top of the atmosphere: a sun under 2.5°


def without_impossible(satellite: Series, clear: pd.DataFrame, notes: list[str]) -> Series:
    """A satellite's files have codes for missing values and blank spells too. `clear` is its cloudless sky."""
    light = satellite.values[satellite.components]
    most = {"dni": np.where(clear["top"] > 0, _MOST_DNI, 100)} | dict.fromkeys(("ghi", "dhi"), 1.5 * clear["top"] + 100)
    outside = (light > pd.DataFrame(most)[light.columns]) | (light < -30)
    codes = [
        value
        for value, count in light[outside].stack().value_counts().items()
        if count > 2 and f"{value:g}".startswith("999")
    ]
    wrong = (outside | light.isin(codes)).any(axis=1)
    wrong |= (light["ghi"] < 0.5) & (clear["top"] > (40 if satellite.step == DAY else 240))
    if not wrong.any():
        return satellite
    days = satellite.days[wrong]
    notes.append(
        f"The satellite series is impossible in {wrong.sum():,} rows from {days[0]} to {days[-1]}: too bright, "
        "negative, or dark by day. They are taken as missing"
        + f", with all that hold {listing(f'{own:g}' for own in codes)}" * bool(codes)
        + "."
    )
    return replace(satellite, values=satellite.values.assign(**light.mask(wrong, axis=0)))


def without_copies(measured: Series, satellite: Series, notes: list[str]) -> Series:
    """Some archives fill their gaps with the satellite's values, which would flatter it."""
    shared = [name for name in measured.components if name in satellite.components]
    if measured.step != satellite.step or len(shared) < 2:
        return measured
    theirs = satellite.values[shared].set_axis(satellite.middles).reindex(measured.middles).to_numpy()
    lit = measured.column(shared[0]) > 0
    copied = lit & (measured.values[shared].to_numpy() == theirs).all(axis=1)
    beyond_chance = (copied & (theirs > 20).all(axis=1)).sum()  # small numbers are often equal
    if not 0.002 * lit.sum() < beyond_chance or copied.sum() > 0.9 * lit.sum():
        return measured
    notes.append(f"{copied.sum():,} measured rows equal the satellite's exactly, and are left out as filled gaps.")
    return replace(measured, values=measured.values.mask(pd.Series(copied), axis=0))


def with_rows_in_gaps(series: Series) -> tuple[Series, np.ndarray]:
    """With blank rows in gaps of under a day, and which rows it had before."""
    lacking = np.round(np.diff(series.middles) / series.step).astype(int) - 1
    lacking[(lacking < 0) | (lacking * series.step >= DAY)] = 0
    counts = np.append(lacking, 0) + 1
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    values = series.values.set_axis(np.flatnonzero(within == 0)).reindex(pd.RangeIndex(len(within)))
    return replace(series, middles=np.repeat(series.middles, counts) + within * series.step, values=values), within == 0


def with_dark_nights(series: Series, clear: pd.DataFrame) -> tuple[Series, pd.Series]:
    """With zeros for the light that is missing in the dark, and the rows that got them."""
    light = series.values[series.components]
    dark = light["ghi"].isna() & (clear["top"] < (1 if series.step == DAY else _DUSK))
    return replace(series, values=series.values.assign(**light.mask(dark, 0, axis=0))), dark
