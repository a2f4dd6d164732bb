"""Latitudes and longitudes as people write them: 24.7, 24,7, 24.7 N, 24°42′N."""

import re

import numpy as np
import pandas as pd

from atlas.errors import AtlasError
from atlas.tables.headers import words
from atlas.tables.numbers import ascii_digits, is_missing
from atlas.tables.table import Table

_NUMBER = r"(\d+(?:\.\d*)?(?:e[-+]\d+)?|\.\d+)"
_ANGLE = re.compile(
    rf"([nsew])?\s*([-+])?{_NUMBER}(?:[°od:\s]+(?:{_NUMBER}(?:['′m:\s]+(?:{_NUMBER}[\"'′”\s]*)?)?)?)?\s*([nsew])?"
)
_HEMISPHERES = {"lat": "ns", "lon": "ew"}
_SIDES = {"lat": ({"n", "north"}, {"s", "south"}), "lon": ({"e", "east"}, {"w", "west"})}  # positive, negative
_WORDS = {"lat": "latitude (-90 to 90, north positive)", "lon": "longitude (-180 to 180, east positive)"}


def parse_degrees(text: str, axis: str) -> float:
    """A latitude ("lat") or longitude ("lon"). Raises ValueError with a sentence if it is neither."""
    found = _ANGLE.fullmatch(ascii_digits(text).strip().lower().replace(",", ".").removeprefix("'"))
    wrong = ValueError(f"'{text}' is not a {_WORDS[axis]}.")
    if not found:
        raise wrong
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float(part or 0) for part in parts)
    hemisphere = (before or "") + (after or "")
    if (
        len(hemisphere) > 1
        or hemisphere not in _HEMISPHERES[axis]
        or (hemisphere and sign == "-")
        or max(minutes, seconds) >= 60
        or (degrees % 1 and minutes + seconds)
        or (minutes % 1 and seconds)
    ):
        raise wrong
    value = (degrees + minutes / 60 + seconds / 3600) * (-1 if sign == "-" or hemisphere in ("s", "w") else 1)
    if not (-90 <= value <= 90 if axis == "lat" else -180 <= value <= 360):
        raise wrong
    return value


def counts_backwards(label: str, axis: str) -> bool:
    """'Longitude (°W)' counts westwards; 'Longitude (E/W)' does not."""
    positive, negative = (side & set(words(label).split()) for side in _SIDES[axis])
    return bool(negative) and not positive


def hemisphere_column(table: Table, degrees: int, axis: str) -> int | None:
    """A column of N and S, or of E and W, that stands beside the column of degrees or is named for it."""
    sides = set.union(*_SIDES[axis])
    for column, (name, cell) in enumerate(zip(table.header, table.first_row(), strict=False)):
        named = re.search(rf"^({axis}|hemi|(n ?s|e ?w|north south|east west)$)", words(name))
        if cell.strip().lower() in sides and (named or (abs(column - degrees) == 1 and "wind" not in name.lower())):
            return column
    return None


def read_degrees(table: Table, cells: pd.Series, axis: str, hemispheres: pd.Series | None = None) -> pd.Series:
    """A column of latitudes or longitudes; NaN where it is empty, or is listed among the table's misfits."""
    column = int(str(cells.name))
    reversed_axis = counts_backwards(table.header[column], axis)
    codes, distinct = pd.factorize(cells)
    values = []
    for code, text in enumerate(distinct):
        try:
            value = np.nan if is_missing(text) else parse_degrees(text, axis)
        except ValueError as error:
            value = np.nan
            for line in cells.index[codes == code]:
                fault = (
                    f"{table.place(line, column)}: {error} Check that latitude and longitude are in degrees, and "
                    "not swapped."
                )
                if table.misfits is None:
                    raise AtlasError(fault) from None
                table.misfits.setdefault(line, fault)
        values.append(-abs(value) if reversed_axis else value)
    degrees = pd.Series(np.array(values, dtype=float)[codes], cells.index)
    if hemispheres is None:
        return degrees
    sides = hemispheres.mask(hemispheres == "").ffill().str.lower()  # blank under a merged cell
    return degrees.mask(sides.isin(_SIDES[axis][1]), -degrees.abs())
