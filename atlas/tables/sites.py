"""A list of sites to look up: site, lat, lon."""

from pathlib import Path

import pandas as pd

from atlas.errors import AtlasError
from atlas.tables.headers import name_columns, only_column, place_axis
from atlas.tables.places import hemisphere_column, read_degrees
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import Table, read_tables

_EXPECTED = "A sites file has the columns site, lat and lon."


def read_sites(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The sites, and notes on how the file was read. A site without a name is called by its line."""
    tables = read_tables(path, lambda row: len({place_axis(cell) for cell in row} - {None}), _EXPECTED)
    sites = pd.concat([_sites_in(table) for table in tables], ignore_index=True)
    if sites.empty:
        raise AtlasError(f"{path} has no rows under its header. {_EXPECTED}")
    return sites, [note for table in tables for note in table.notes]


def _sites_in(table: Table) -> pd.DataFrame:
    lat, lon = (
        only_column(table, [i for i, name in enumerate(table.header) if place_axis(name) == axis], axis)
        for axis in ("lat", "lon")
    )
    if lat is None or lon is None:
        raise AtlasError(f"{table.name} lacks a column. {_EXPECTED}")
    name = name_columns(table.header)[:1]
    axes = {"lat": lat, "lon": lon}
    sides = {axis: hemisphere_column(table, column, axis) for axis, column in axes.items()}
    cells = table.cells([lat, lon, *name, *(column for column in sides.values() if column is not None)])
    sites = pd.DataFrame(
        {axis: read_degrees(table, cells[column], axis, cells.get(sides[axis])) for axis, column in axes.items()}
    )
    if sites.isna().any(axis=None):
        line = sites.index[sites.isna().any(axis=1)][0]
        raise AtlasError(f"{table.place(line)} lacks a latitude or longitude. Complete or delete the row.")
    names = cells[name[0]] if name else [""] * len(cells)
    sites.insert(0, "site", [unguarded(text) or f"line {line}" for line, text in zip(cells.index, names, strict=True)])
    return sites
