"""Settle a variable's time: 12 months, or none for a field that is the same all year."""

import numpy as np
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.quantities import MONTH_NAMES, MONTHS

Years = tuple[int, int]


def monthly_means(variable: xr.DataArray, label: str) -> tuple[xr.DataArray, Years | None]:
    """The variable on (month, lat, lon) or (lat, lon), and the years that its dates span."""
    variable = variable.squeeze(
        [name for name in variable.dims[:-2] if variable.sizes[name] == 1 and not _is_dated(variable[name])]
    )
    if variable.ndim == 2:
        return variable.reset_coords(drop=True), None
    if variable.ndim > 3:
        raise AtlasError(
            f"{label} has the dimensions {listing(variable.dims)}. Reduce it to time, latitude and longitude."
        )

    steps = variable[variable.dims[0]]
    variable = variable.reset_coords(drop=True).rename({steps.name: "step"})
    if _is_dated(steps):
        months, years = steps.dt.month.to_numpy(), (int(steps.dt.year.min()), int(steps.dt.year.max()))
    elif steps.size == 12:
        numbered = steps.dtype.kind in "iuf" and sorted(steps.to_numpy()) == list(MONTHS)
        if not numbered and not any(word in str(steps.name).lower() for word in ("month", "time", "band")):
            raise AtlasError(
                f"{label} has 12 layers along '{steps.name}', which may not be months. If they are, name it 'month'."
            )
        months, years = steps.to_numpy().astype(int) if numbered else np.array(MONTHS), None
    else:
        raise AtlasError(f"{label} has {steps.size} layers without dates. It needs 12 (January to December), or one.")

    if absent := [MONTH_NAMES[month - 1] for month in MONTHS if month not in months]:
        raise AtlasError(f"{label} has no data for {listing(absent, most=12)}. An atlas needs all 12 months.")
    by_month = variable.assign_coords(step=months).rename(step="month")
    return by_month.sortby("month") if len(months) == 12 else by_month.groupby("month").mean(), years


def _is_dated(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind == "M" or hasattr(coordinate.to_numpy().flat[0], "calendar")
