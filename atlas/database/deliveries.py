"""What a database holds, as station files would deliver it."""

from pathlib import Path

import pandas as pd

from atlas.database.connection import reading
from atlas.quantities import COMPONENTS, WEATHER
from atlas.stations.delivery import PLACE, UNCERTAINTIES, VALUES, Delivery, Purpose
from atlas.stations.formats.general.weather import BESIDE_LIGHT
from atlas.tables.text import NoTableError

_LIGHT = [*COMPONENTS, "sunshine"]
_DAYS = f"greatest({', '.join(f'{name}_days' for name in _LIGHT)}) AS days"


def stations_in(path: Path) -> pd.DataFrame:
    with reading(path) as connection:
        return connection.execute("FROM stations").df()


def deliveries_in(path: Path, purpose: Purpose) -> list[Delivery]:
    """Values come as they were imported, rejected ones too: quality control is for whoever uses them."""
    source, deliveries = str(path), []
    columns = [*WEATHER, "estimated"] if purpose == "weather" else [*VALUES, *BESIDE_LIGHT * (purpose != "light")]
    with reading(path) as connection:

        def select(names: list[str], table: str, method: str, more: str = "", *values: object) -> pd.DataFrame:
            rows = connection.execute(
                f"SELECT {', '.join(['station', *PLACE, *names])} FROM {table} JOIN stations USING (station) "
                f"WHERE method = ? {more} ORDER BY station, 5",
                [method, *values],
            ).df()
            rows = rows.astype({"station": object} | dict.fromkeys(rows.select_dtypes("number"), float))
            return rows.drop(
                columns=[name for name in rows.columns.intersection([*columns, "days"]) if rows[name].isna().all()]
            )

        for station, method, step in connection.execute(
            "SELECT DISTINCT station, method, step FROM readings ORDER BY ALL"
        ).fetchall():
            rows = select(
                ["epoch(time) AS time", *columns], "readings", method, "AND station = ? AND step = ?", station, step
            )
            if purpose != "weather":
                deliveries.append(Delivery(source, "series", rows, True, step, True, "end", method=method))
            elif len(rows.columns.intersection(list(WEATHER))):
                deliveries.append(Delivery(source, "weather", _as_reported(rows), in_utc=True, method="metstat"))
        if purpose != "weather":
            for (method,) in connection.execute("SELECT DISTINCT method FROM days ORDER BY ALL").fetchall():
                rows = select(["date", *_LIGHT], "days", method).astype({"date": "datetime64[s]"})
                deliveries.append(Delivery(source, "days", rows, method=method))
            for (method,) in connection.execute("SELECT DISTINCT method FROM months ORDER BY ALL").fetchall():
                rows = select(["year", "month", *_LIGHT, *UNCERTAINTIES, _DAYS], "months", method)
                deliveries.append(Delivery(source, "months", rows.astype({"month": int}), method=method))
    if not deliveries:
        raise NoTableError(f"{path} holds no {'weather' if purpose == 'weather' else 'stations'}.")
    return deliveries


def _as_reported(rows: pd.DataFrame) -> pd.DataFrame:
    """Without what the model estimated."""
    if not {"estimated", "opaque_cloud"} <= set(rows):
        return rows
    estimated = rows["estimated"].astype("category")
    reported = {name: rows[name].mask(estimated.str.contains(f"{name}:", na=False)) for name in WEATHER if name in rows}
    layered = rows["opaque_cloud"].where(estimated.str.contains("opaque_cloud: layers", na=False))
    if "pressure" in rows:
        reported["pressure"] = rows["pressure"].mask(estimated.str.contains("pressure: elevation", na=False))
    return rows.drop(columns="estimated").assign(**reported, layered_opaque=layered)
