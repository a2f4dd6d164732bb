"""The plain station table: station, lat, lon, month, ghi, dni, dhi, and perhaps year, days, elevation."""

from pathlib import Path

import pandas as pd

from atlas.errors import AtlasError
from atlas.quantities import COMPONENTS, MONTHS
from atlas.tables.headers import words
from atlas.tables.numbers import read_numbers
from atlas.tables.places import read_degrees
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import read_tables

_NUMERIC = ("month", "year", "days", "elevation", *COMPONENTS)
_KNOWN = ("station", "lat", "lon", *_NUMERIC)
_EXPECTED = "A station table has the columns station, lat, lon, month, and any of ghi, dni and dhi."


def read_months(path: Path, notes: list[str]) -> pd.DataFrame:
    table = read_tables(path, lambda row: sum(words(cell) in _KNOWN for cell in row), _EXPECTED)[0]
    columns = {words(name): i for i, name in enumerate(table.header) if words(name) in _KNOWN}
    if not set(_KNOWN[:4]) <= set(columns) or not set(COMPONENTS) & set(columns):
        raise AtlasError(f"{path} lacks a column. {_EXPECTED}")
    cells = table.cells(list(columns.values()))
    numeric = {columns[name]: name for name in _NUMERIC if name in columns}
    months = read_numbers(table, cells[list(numeric)]).rename(columns=numeric).reindex(columns=_NUMERIC)
    if (wrong := ~months["month"].isin(MONTHS)).any():
        raise AtlasError(f"{table.place(wrong.idxmax(), columns['month'])}: a month is a number from 1 to 12.")
    notes += table.notes
    return months.astype({"month": int}).assign(
        station=cells[columns["station"]].map(unguarded),
        **{axis: read_degrees(table, cells[columns[axis]], axis) for axis in ("lat", "lon")},
    )
