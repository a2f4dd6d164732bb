"""Where stations stand: from their own columns, a second table or a GIS file, in degrees or projected."""

from pathlib import Path

import numpy as np
import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.grid.plane import Plane, coordinate_system
from atlas.grid.sphere import longitude_near
from atlas.recipe import ReadingOptions
from atlas.stations.delivery import PLACE, Delivery
from atlas.stations.formats.general.columns import role_of
from atlas.tables.headers import name_columns, words
from atlas.tables.numbers import read_numbers
from atlas.tables.places import read_degrees
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import Table

GIS_SUFFIXES = {".gpkg", ".shp", ".geojson", ".kml", ".fgb", ".gml"}
PLACE_ROLES = {"lat", "lon", "x", "y", "elevation", "lat_side", "lon_side"}
_SAME_PLACE = 0.05  # degrees


def read_places(table: Table, cells: dict[str, pd.Series], index: pd.Index, options: ReadingOptions) -> pd.DataFrame:
    """Latitude, longitude and elevation of each row; the options fill in what the table lacks."""
    places = pd.DataFrame(np.nan, index, PLACE)
    if cells.keys() >= {"lat", "lon"}:
        places["lat"], places["lon"] = (
            read_degrees(table, cells[axis], axis, cells.get(f"{axis}_side")) for axis in ("lat", "lon")
        )
    elif cells.keys() >= {"x", "y"}:
        x, y = read_numbers(table, pd.concat([cells["x"], cells["y"]], axis=1)).to_numpy().T
        places["lon"], places["lat"] = _unprojected(x, y, options.crs, table.name)
    if "elevation" in cells:
        heights = read_numbers(
            table, cells["elevation"].str.removesuffix("m").str.strip().to_frame(), written_degrees(cells)
        ).iloc[:, 0]
        in_feet = {"ft", "feet"} & set(words(table.header[int(str(heights.name))]).split())
        places["elevation"] = (heights * (0.3048 if in_feet else 1)).where(
            heights.between(-500, 30000) & ~heights.isin([9999, 99999])
        )
    return places.assign(**{key: value for key, value in stated_place(options).items() if places[key].isna().all()})


def stated_place(options: ReadingOptions) -> dict[str, float]:
    return {key: value for key in PLACE if (value := getattr(options, key)) is not None}


def written_degrees(cells: dict[str, pd.Series]) -> list[str]:
    """Coordinates show a table's decimal mark even where its other numbers do not."""
    return [text for axis in ("lat", "lon") if axis in cells for text in cells[axis].unique()[:100]]


def _unprojected(x: np.ndarray, y: np.ndarray, crs: str | int | None, source: str) -> tuple[np.ndarray, np.ndarray]:
    if crs is None:
        raise AtlasError(
            f"{source} has x and y, but not their coordinate system. State it: --crs EPSG:32638, or crs in the recipe."
        )
    lon, lat = Plane(coordinate_system(crs).to_wkt()).to_degrees(x, y)
    if np.isinf(lon).any() or (np.abs(lat) > 90).any():
        raise AtlasError(
            f"{source}: some x and y lie outside {crs}. Check the coordinate system and the order of the columns."
        )
    return lon, lat


def listed_in_table(table: Table, columns: dict[str, int], options: ReadingOptions) -> pd.DataFrame:
    """A list of stations: a row for each of a station's names and codes."""
    names = list(dict.fromkeys([columns["station"], *name_columns(table.header)]))
    text = table.cells([*names, *(columns[role] for role in PLACE_ROLES & columns.keys())])
    places = read_places(
        table, {role: text[columns[role]] for role in PLACE_ROLES & columns.keys()}, text.index, options
    )
    return pd.concat([places.assign(station=text[column].map(unguarded)) for column in names])


def listed_in_gis_file(path: Path) -> pd.DataFrame:
    from atlas.grid.vectors import read_features

    features = read_features(path)
    fields = [str(name) for name in features.columns]
    if not (names := name_columns(fields)):
        raise AtlasError(
            f"{path} has no field that names the stations; it has {listing(fields)}. Call one 'station' or 'name'."
        )
    points = features.geometry.representative_point()
    heights = [pd.to_numeric(features[field], errors="coerce") for field in fields if role_of(field) == "elevation"]
    places = pd.DataFrame({"lat": points.y, "lon": points.x, "elevation": heights[0] if heights else np.nan})
    return pd.concat(
        [places.assign(station=features[fields[name]].astype(str).str.removesuffix(".0")) for name in names]
    )


def name_key(name: str) -> str:
    return words(name).lstrip("0") or name


def is_same_place(one: dict, other: dict) -> bool:
    return bool(max(abs(one["lat"] - other["lat"]), abs(longitude_near(one["lon"] - other["lon"], 0))) <= _SAME_PLACE)


def locate(deliveries: list[Delivery], listed: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each station's position by name, and notes. The deliveries' rows are left with final names only.

    Names that differ in case or punctuation are one station. One name at places apart is several stations.
    """
    known = [(name_key(row.station), row) for row in listed.dropna(subset=["station", "lat", "lon"]).itertuples()]
    stations: dict[str, list[dict]] = {}
    notes: list[str] = []
    mentions = [delivery.rows.groupby(["station", *PLACE], dropna=False, sort=False) for delivery in deliveries]
    found: list[list[dict]] = [[{} for _ in range(groups.ngroups)] for groups in mentions]
    entries = [
        (which, number, dict(zip(["station", *PLACE], values, strict=True)))
        for which, groups in enumerate(mentions)
        for number, values in enumerate(groups.size().index)
    ]
    for which, number, entry in sorted(entries, key=lambda item: np.isnan(item[2]["lat"] + item[2]["lon"])):
        if np.isnan(entry["lat"] + entry["lon"]):
            entry = _looked_up(entry, deliveries[which], known, stations)
        found[which][number] = _registered(entry, stations, notes)

    for delivery, groups, own in zip(deliveries, mentions, found, strict=True):
        names = np.array([station["station"] for station in own], dtype=object)[groups.ngroup().to_numpy()]
        delivery.rows = delivery.rows.drop(columns=PLACE).assign(
            station=pd.Series(names, delivery.rows.index, dtype=object)
        )
    places = pd.DataFrame([station for same in stations.values() for station in same], columns=["station", *PLACE])
    heights = {key: row.elevation for key, row in known}
    places["elevation"] = places["elevation"].fillna(places["station"].map(name_key).map(heights)).astype(float)
    return places.set_index("station").astype(float), notes


def _looked_up(entry: dict, delivery: Delivery, known: list, stations: dict[str, list[dict]]) -> dict:
    key = name_key(entry["station"])
    matches = [row for name, row in known if name == key]
    if not matches and not delivery.named:  # 'riyadh_2019.csv' belongs to Riyadh
        within = [(name, row) for name, row in known if f" {name} " in f" {key} "]
        matches = [row for name, row in within if len(name) == max(len(other) for other, _ in within)]
    positions = {(row.lat, row.lon) for row in matches} or {(s["lat"], s["lon"]) for s in stations.get(key, [])}
    if len(positions) != 1:
        problem = "has several positions" if positions else "has no latitude and longitude"
        raise AtlasError(
            f"{delivery.source}: the station '{entry['station']}' {problem}. Give one with --lat and --lon, or in a "
            "table or GIS file of stations with --positions; a recipe takes lat, lon and positions."
        )
    lat, lon = positions.pop()
    return {
        **entry,
        "lat": lat,
        "lon": lon,
        "station": matches[0].station if matches and not delivery.named else entry["station"],
    }


def _registered(entry: dict, stations: dict[str, list[dict]], notes: list[str]) -> dict:
    same_name = stations.setdefault(name_key(entry["station"]), [])
    for station in same_name:
        if is_same_place(station, entry):
            if np.isnan(station["elevation"]):
                station["elevation"] = entry["elevation"]
            return station
    if same_name:
        name = f"{entry['station']} ({entry['lat']:g}, {entry['lon']:g})"
        notes.append(
            f"'{entry['station']}' has more than one position, so '{name}' is kept as a station of its own. "
            "Check for a typing error."
        )
        entry = {**entry, "station": name}
    same_name.append(entry)
    return entry
