"""Settle a variable's other axes: none, `month`, or `time`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.quantities import MONTHS
from atlas.tables.dates import month_number
from atlas.tables.headers import words


def _is_dated(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind == "M" or (
        coordinate.dtype == object and hasattr(coordinate.to_numpy().flat[0], "calendar")
    )


def one_time_axis(variable: xr.DataArray, dataset: xr.Dataset, label: str) -> list[xr.DataArray]:
    """Parts of the variable with at most one axis before the map. Where they share a time, the first has priority."""
    if "expver" in variable.dims:  # version 1 of ERA5 is the final one, and 5 the preliminary
        return [
            part
            for _, own in sorted(zip(variable["expver"].to_numpy(), range(variable.sizes["expver"]), strict=True))
            for part in one_time_axis(variable.isel(expver=own, drop=True), dataset, label)
        ]
    dated = sorted(
        (name for name, coordinate in variable.coords.items() if _is_dated(coordinate)),
        key=lambda name: (name != "valid_time", -variable[name].ndim),
    )
    if dated and variable[dated[0]].ndim == 2:  # GRIB forecasts: each start has its steps
        lead = variable[dated[0]].dims[1]
        return [
            part
            for step in range(variable.sizes[lead])
            for part in one_time_axis(variable.isel({lead: step}), dataset, label)
        ]

    time = variable[dated[0]] if dated else None
    variable = variable.squeeze(
        [dim for dim in variable.dims[:-2] if variable.sizes[dim] == 1 and (time is None or dim not in time.dims)]
    )
    if variable.ndim > 3:
        raise AtlasError(
            f"{label} has the dimensions {listing(variable.dims)}. Reduce it to time and the map, for example by "
            "choosing one level."
        )
    if time is not None and (time.ndim or variable.ndim == 2):
        stamps = np.atleast_1d(_middles(time, dataset).to_numpy())
        bare = variable.reset_coords(drop=True)
        bare = (
            bare.drop_vars(time.dims, errors="ignore").rename({time.dims[0]: "time"})
            if time.ndim
            else bare.expand_dims("time")
        )
        bare = bare.assign_coords(time=stamps)
        if "climatology" in time.attrs and len(stamps) == 12:  # CF's mark of means over many years
            return [bare.assign_coords(time=bare["time"].dt.month.to_numpy()).rename(time="month")]
        return [bare]
    if variable.ndim == 2:
        month = variable.coords.get("month")
        bare = variable.reset_coords(drop=True)
        return [bare if month is None else bare.expand_dims(month=[int(month)])]

    steps = variable[variable.dims[0]]
    numbered = steps.dtype.kind in "iuf" and steps.name in variable.coords and set(steps.to_numpy()) <= set(MONTHS)
    if steps.size != 12 and not (numbered and steps.name == "month"):
        raise AtlasError(f"{label} has {steps.size} layers without dates. It needs 12 (January to December), or one.")
    if not re.search("mon|time|band", str(steps.name).lower()):
        raise AtlasError(
            f"{label} has 12 layers along '{steps.name}', which may not be months. If they are, name it 'month'."
        )
    named = [month_number(str(step)) for step in steps.to_numpy()]
    months = steps.to_numpy().astype(int) if numbered else named if all(named) else list(MONTHS)
    return [variable.reset_coords(drop=True).rename({steps.name: "month"}).assign_coords(month=months)]


def _middles(time: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """Some models stamp a month's mean with the first day of the next."""
    bounds = dataset.get(time.attrs.get("bounds", ""))
    if bounds is None or not time.ndim or not _is_dated(bounds) or bounds.shape != (time.size, 2):
        return time
    start, end = bounds.to_numpy().T
    return (
        time.copy(data=start + (end - start) / 2)
        if time.dims[0] != time.name
        else xr.DataArray(start + (end - start) / 2)
    )


def times_in_names(names: list[str]) -> tuple[str, list] | None:
    """The axis, `time` or `month`, and the value along it that each name holds; None if they do not tell."""
    names = [re.sub(r"(?<!\d)(19|20)\d\d[-_](19|20)\d\d(?!\d)", "", name) for name in names]  # a period is no date
    dates = [
        re.search(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[012])(?:[-_.]?([0-3]\d))?(?!\d)", name) for name in names
    ]
    stamps = [pd.to_datetime(f"{found[1]}-{found[2]}-{found[3] or 1}", errors="coerce") for found in dates if found]
    if len(set(stamps) - {pd.NaT}) == len(names):
        return "time", stamps

    tokens = [re.findall(r"\d+|[^\W\d]+", words(name)) for name in names]
    for position in range(-1, -min(map(len, tokens)) - 1, -1):
        months = [int(own[position]) if own[position].isdecimal() else month_number(own[position]) for own in tokens]
        if len(set(months)) == len(names) and set(months) <= set(MONTHS):
            return "month", months
    return None


def dated_by_name(parts: list[xr.DataArray], names: list[str], label: str) -> list[xr.DataArray]:
    """Several single maps of one place: their files' names must say which month each is."""
    if when := times_in_names([Path(name.rstrip(")")).stem for name in names]):
        return [part.expand_dims({when[0]: [value]}) for part, value in zip(parts, when[1], strict=True)]
    raise AtlasError(
        f"{label} matches {len(parts)} maps of one place without dates, and their names do not tell their months. "
        "Name them like cloud_01.tif, cloud_jan.tif or cloud_2020-01.tif."
    )
