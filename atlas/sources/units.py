"""Settle a variable's unit, and refuse values that cannot be."""

import numpy as np
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.quantities import Quantity, unit_key

_PACKING_SLACK = 0.01  # of the valid range: rounding may leave a value just outside it


def in_our_unit(variable: xr.DataArray, quantity: Quantity, unit: str | None, label: str) -> xr.DataArray:
    """The variable in the quantity's unit. Its range is checked as each chunk is read."""
    cure = (
        f'State the unit in the recipe: {quantity.name} = {{ path = "...", unit = "..." }}, one of '
        f"{listing(quantity.factors, most=12)}."
    )
    stated = unit or quantity.unit_if_unstated
    if not stated:
        raise AtlasError(f"{label} does not say its unit. {cure}")
    key = unit_key(stated)
    if key not in quantity.factors:
        raise AtlasError(f"{label} is in '{stated}', which is no known unit of {quantity.name}. {cure}")
    factor, offset = quantity.factors[key], quantity.offsets.get(key, 0.0)
    low, high = quantity.valid
    slack = _PACKING_SLACK * (high - low)

    def convert(values: np.ndarray) -> np.ndarray:
        converted = values * factor + offset
        wrong = (converted < low - slack) | (converted > high + slack)
        if wrong.any():
            raise AtlasError(
                f"{label} holds the value {values[wrong][0]:g}, but {quantity.name} in '{stated}' lies between "
                f"{(low - offset) / factor:g} and {(high - offset) / factor:g}. If that marks missing data, "
                f"declare it as the file's nodata value. Otherwise the unit is wrong. {cure}"
            )
        return np.clip(converted, low, high).astype(np.float32)

    converted = xr.apply_ufunc(convert, variable, dask="parallelized", output_dtypes=[np.float32], keep_attrs=False)
    return converted.rename(quantity.name).assign_attrs(units=quantity.unit, long_name=quantity.label)
