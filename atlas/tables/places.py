"""Latitudes and longitudes as people write them (24.7, 24,7, 24.7 N, 24°42′N), and lists of sites."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.tables.headers import name_columns, only_column, place_axis, words
from atlas.tables.numbers import ascii_digits, is_missing
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import Table, read_tables

_NUMBER = r"(\d+(?:\.\d*)?(?:e[-+]\d+)?|\.\d+)"
_ANGLE = re.compile(
    rf"([nsew])?\s*([-+])?{_NUMBER}(?:[°od:\s]+(?:{_NUMBER}(?:['′m:\s]+(?:{_NUMBER}[\"'′”\s]*)?)?)?)?\s*([nsew])?"
)
_HEMISPHERES = {"lat": "ns", "lon": "ew"}
_SIDES = {"lat": ({"n", "north"}, {"s", "south"}), "lon": ({"e", "east"}, {"w", "west"})}  # positive, negative
_WORDS = {"lat": "latitude (-90 to 90, north positive)", "lon": "longitude (-180 to 180, east positive)"}
_EXPECTED = "A sites file has the columns site, lat and lon."
_GIS_ENDINGS = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".zip")
_FAULTS_TO_NAME = 10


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
        beside = abs(column - degrees) == 1 and "wind" not in name.lower() and column not in name_columns(table.header)
        if cell.strip().lower() in sides and (named or beside):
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
