"""A list of sites to look up, from a table or a GIS file."""

from pathlib import Path

import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.tables.headers import name_columns, only_column, place_axis
from atlas.tables.places import hemisphere_column, read_degrees
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import Table, read_tables

_EXPECTED = "A sites file has the columns site, lat and lon."
_GIS_ENDINGS = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".zip")
_FAULTS_TO_NAME = 10


def read_sites(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The sites, and notes. A site without a name is called by its line; an unreadable one has no position."""
    if path.suffix.lower() in _GIS_ENDINGS:
        sites, notes, faults = _features_as_sites(path)
    else:
        tables = read_tables(path, lambda row: len({place_axis(cell) for cell in row} - {None}), _EXPECTED)
        sites = pd.concat([_sites_in(table) for table in tables], ignore_index=True)
        notes = [note for table in tables for note in table.notes]
        faults = [fault for table in tables for _, fault in sorted((table.misfits or {}).items())]
    if sites["lat"].isna().all():
        raise AtlasError(faults[0] if faults else f"{path} has no rows under its header. {_EXPECTED}")
    notes += [f"{fault} That site has no values." for fault in faults[:_FAULTS_TO_NAME]]
    if len(faults) > _FAULTS_TO_NAME:
        notes.append(f"{len(faults) - _FAULTS_TO_NAME} more rows of {path} cannot be read either.")
    return sites, notes


def _features_as_sites(path: Path) -> tuple[pd.DataFrame, list[str], list[str]]:
    from atlas.grid.vectors import names_of, read_features  # geopandas is slow to import

    features = read_features(path, keep_empty=True)
    points = features.representative_point().where(~features.is_empty)
    sites = (
        pd.DataFrame({"site": names_of(features, path), "lat": points.y, "lon": points.x})
        .round(7)
        .reset_index(drop=True)
    )
    others = sites["site"][(features.geom_type != "Point").to_numpy() & sites["lat"].notna()]
    notes = [f"{path}: not single points, so a point within each is used: {listing(others)}."] * bool(len(others))
    return sites, notes, [f"{path}: '{name}' has no geometry." for name in sites["site"][sites["lat"].isna()]]


def _sites_in(table: Table) -> pd.DataFrame:
    misfits: dict[int, str] = {}
    table.misfits = misfits
    lat, lon = (
        only_column(table, [i for i, name in enumerate(table.header) if place_axis(name) == axis], axis)
        for axis in ("lat", "lon")
    )
    if lat is None or lon is None:
        raise AtlasError(f"{table.name} lacks a column. {_EXPECTED}")
    axes = {"lat": lat, "lon": lon}
    sides = {axis: hemisphere_column(table, column, axis) for axis, column in axes.items()}
    others = [column for column in range(len(table.header)) if column not in (lat, lon, *sides.values())]
    worded = [column for column in others if any(map(str.isalpha, table.first_row()[column]))]
    name = (name_columns(table.header) or worded)[:1]
    cells = table.cells([lat, lon, *name, *(column for column in sides.values() if column is not None)])
    sites = pd.DataFrame(
        {axis: read_degrees(table, cells[column], axis, cells.get(sides[axis])) for axis, column in axes.items()}
    )
    for line in sites.index[sites.isna().any(axis=1)]:
        misfits.setdefault(line, f"{table.place(line)} lacks a latitude or longitude.")
    sites.loc[sites.index.intersection(list(misfits))] = float("nan")
    names = cells[name[0]] if name else [""] * len(cells)
    sites.insert(0, "site", [unguarded(text) or f"line {line}" for line, text in zip(cells.index, names, strict=True)])
    return sites
