"""Settle a variable's unit, and refuse values that cannot be."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.quantities import Quantity, unit_key

_PACKING_SLACK = 0.01  # of the valid range: rounding may leave a value just outside it


def converter(
    quantity: Quantity, unit: str | None, label: str, hours: float = 24.0
) -> Callable[[xr.DataArray], xr.DataArray]:
    """A function that brings values into the quantity's unit, checking their range as they are read.

    `hours` is the period of an energy whose unit names none.
    """
    cure = (
        f'State the unit in the recipe: {quantity.name} = {{ path = "...", unit = "..." }}, one of '
        f"{listing(quantity.factors, most=14)}."
    )
    stated = unit or quantity.unit_if_unstated
    if not stated:
        raise AtlasError(f"{label} does not say its unit. {cure}")
    key = unit_key(stated)
    if key not in quantity.factors:
        raise AtlasError(f"{label} is in '{stated}', which is no known unit of {quantity.name}. {cure}")
    factor = quantity.factors[key] * (24 / hours if key in quantity.accumulated else 1)
    offset = quantity.offsets.get(key, 0.0)
    low, high = quantity.valid
    slack = _PACKING_SLACK * (high - low)

    def convert(values: np.ndarray) -> np.ndarray:
        converted = (values if (factor, offset) == (1, 0) else values * factor + offset).astype(np.float32, copy=False)
        if quantity.name == "elevation":  # the sea floor is no ground
            converted = np.where(converted < low, np.float32(np.nan), converted)
        least, most = (reduce(converted, axis=None, initial=np.nan) for reduce in (np.fmin.reduce, np.fmax.reduce))
        if least < low - slack or most > high + slack:
            raise AtlasError(
                f"{label} holds the value {((least if least < low - slack else most) - offset) / factor:.5g}, but "
                f"{quantity.name} in '{stated}' lies between {(low - offset) / factor:g} and "
                f"{(high - offset) / factor:g}. If that marks missing data, declare it as the file's nodata value. "
                f"Otherwise the unit is wrong. {cure}"
            )
        return np.clip(converted, low, high) if least < low or most > high else converted

    def apply(variable: xr.DataArray) -> xr.DataArray:
        converted = xr.apply_ufunc(convert, variable, dask="parallelized", output_dtypes=[np.float32], keep_attrs=False)
        return converted.rename(quantity.name).assign_attrs(units=quantity.unit, long_name=quantity.label)

    return apply
