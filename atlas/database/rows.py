"""Deliveries as rows of the tables. Each value is stored once, with the number of the file that first gave it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.database.schema import GROUPS, KEYS, WEATHER_COLUMNS, WEATHER_SOURCE, Groups, columns_of
from atlas.database.sources import clear
from atlas.errors import AtlasError
from atlas.quantities import COMPONENTS, METHODS
from atlas.stations.assembly import SAME_VALUE, assemble_series, assemble_totals
from atlas.stations.checks.series import check_series, record_failures
from atlas.stations.delivery import Delivery
from atlas.stations.files import Collection
from atlas.stations.findings import TESTS, Findings
from atlas.stations.series import Series

MARKED = "Marked as rejected"
_TABLES = {"series": "readings", "days": "days", "months": "months"}
_ROUNDING = {"readings": 0.5, "days": 0.005, "months": 0.005}
_CURE = "Nothing was imported. To take the new values, add --replace."


def table_rows(found: Collection, ids: dict[Path, int], notes: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table's name and some of its rows. `ids` numbers the files."""
    deliveries, findings = [_sourced(own, ids[own.path]) for own in found.deliveries], Findings()
    for series in assemble_series(deliveries, found.places, findings, notes):
        _refuse_disagreement(series)
        flags = _flags(series, findings) if found.settings.qc and series.method == "measured" else {}
        ends = (series.middles + series.step / 2).round().astype("datetime64[s]")
        keys = {"station": series.station, "method": series.method, "step": round(series.step), "time": ends}
        yield "readings", series.values.assign(**flags, **keys).drop_duplicates("time")
    dropped = tuple(f"Left out ({TESTS[test].reason}" for test in ("duplicate", "position"))
    notes += [own if own.startswith(dropped) else own.replace("Left out", MARKED, 1) for own in findings.summary()]

    for kind in ("days", "months"):
        for method in {own.method for own in deliveries if own.kind == kind}:
            alike = [own for own in deliveries if (own.kind, own.method) == (kind, method)]
            assemble_totals(alike, kind, found.places)  # refuses wrong units, and rows that disagree
            rows = pd.concat([own.rows for own in alike], ignore_index=True)
            stated = rows.get("method", pd.Series(method, rows.index))
            rows["method"] = stated.where(stated.isin(METHODS), method)
            if "days" in rows:
                rows = rows.assign(**{f"{name}_days": rows["days"] for name in (*COMPONENTS, "sunshine")})
            yield kind, rows.groupby(KEYS[kind], dropna=False).first().reset_index()


def _refuse_disagreement(series: Series) -> None:
    """A logger may repeat a few times, and those are left out. More means two versions of the series."""
    for name in COMPONENTS:
        lost = series.values.get(f"{name}_source", pd.Series()).count() - np.isfinite(series.column(name)).sum()
        if lost > max(0.01 * len(series.middles), 3):
            raise AtlasError(
                f"The files give '{series.station}' two different values of {name.upper()} at {lost:,} times. Nothing "
                "was imported. Import only the right ones, or give each sensor its own --name."
            )


def _sourced(delivery: Delivery, number: int) -> Delivery:
    """With the file's number beside each value that it has."""
    rows = delivery.rows
    if sources := [f"{name}_source" for name in WEATHER_COLUMNS if f"{name}_source" in rows]:
        rows = rows.drop(columns=[*sources, "source"]).round(3).assign(estimated=_estimated(rows[sources]))
    elif "layered_opaque" in rows and "opaque_cloud" not in rows:
        rows = rows.rename(columns={"layered_opaque": "opaque_cloud"}).assign(estimated="opaque_cloud: layers")
    numbers = {}
    for source, names in GROUPS[_TABLES[delivery.kind]].items():
        values = rows.filter(names if source == WEATHER_SOURCE else names[:1])
        numbers[source] = np.where(values.notna().any(axis=1), number, np.nan)
    return replace(delivery, rows=rows.assign(**numbers))


def _estimated(sources: pd.DataFrame) -> np.ndarray:
    """Such as 'opaque_cloud: layers; aod: starter', for what was not observed."""
    kinds = sources.groupby(list(sources), sort=False).ngroup().to_numpy()
    texts = [
        "; ".join(
            f"{name.removesuffix('_source')}: {how}" for name, how in row.items() if how not in ("observed", "missing")
        )
        for row in sources.drop_duplicates().to_dict("records")
    ]
    return np.array(texts, object)[kinds]


def _flags(series: Series, findings: Findings) -> dict[str, np.ndarray]:
    """SERI QC's flag of each value, and the first test that rejects it. Nothing is rejected at night."""
    flags = dict(zip(COMPONENTS, check_series(series).flags, strict=True))
    record_failures(series, findings)
    columns: dict[str, np.ndarray] = {}
    for name in series.components:
        rejected = np.full(len(series.middles), None)
        for (test, own), rows in reversed(series.failures.items()):
            if own == name and TESTS[test].rejects:
                rejected[rows & (series.sun.sunlit > 0)] = test
        columns |= {f"{name}_flag": flags[name], f"{name}_rejected": rejected}
    return columns


def merge(connection: Connection, table: str, rows: pd.DataFrame, overwrite: bool, notes: list[str]) -> int:
    """Gives the number of rows that are new or changed. Readings come one series at a time."""
    groups = _as_incoming(connection, table, rows)
    if not groups:
        return 0
    if table == "readings":
        _make_room(connection, groups, overwrite, notes)
    same_row = " AND ".join(
        f"stored.{key} {'IS NOT DISTINCT FROM' if key == 'year' else '='} incoming.{key}" for key in KEYS[table]
    )
    updated = 0
    for source, names in groups.items():
        name = names[0]
        if source == WEATHER_SOURCE:  # a row's weather is from one file
            differences = [f"stored.{own} != incoming.{own}" for own in WEATHER_COLUMNS]
            wanted = " OR ".join(
                [f"stored.{source} IS NULL AND incoming.{source} IS NOT NULL", *differences * overwrite]
            )
        elif overwrite:
            differences = [f"stored.{own} IS DISTINCT FROM incoming.{own}" for own in names]
            wanted = f"incoming.{name} IS NOT NULL AND ({' OR '.join(differences)})"
        else:
            differs = f"abs(stored.{name} - incoming.{name}) > {SAME_VALUE} * abs(stored.{name}) + {_ROUNDING[table]}"
            _refuse_conflicts(connection, table, name, f"{same_row} AND {differs}", notes)
            gains = [f"stored.{own} IS NULL AND incoming.{own} IS NOT NULL" for own in names[:2]]  # or is flagged now
            wanted = " OR ".join(gains)
        settings = ", ".join(f"{own} = incoming.{own}" for own in (*names, source))
        statement = f"UPDATE {table} AS stored SET {settings} FROM incoming WHERE {same_row} AND ({wanted})"
        updated = max(updated, _one(connection, statement))
    if WEATHER_SOURCE in groups:
        _note_unstored_weather(connection, same_row, notes)
    return updated + _one(
        connection,
        f"INSERT INTO {table} BY NAME SELECT * FROM incoming ANTI JOIN {table} AS stored ON {same_row} "
        f"ORDER BY {', '.join(KEYS[table])}",
    )


def _one(connection: Connection, statement: str) -> int:
    return connection.execute(statement).fetchall()[0][0]


def _as_incoming(connection: Connection, table: str, rows: pd.DataFrame) -> Groups:
    """Puts the rows in the temporary table `incoming`, and gives the groups of columns that they have."""
    for source, (first, *rest) in GROUPS[table].items():
        if source != WEATHER_SOURCE and first in rows:
            rows = rows.assign(
                **{name: rows[name].where(rows[first].notna()) for name in (*rest, source) if name in rows}
            )
    groups = {source: names for source, names in GROUPS[table].items() if source in rows and rows[source].notna().any()}
    given = [*KEYS[table], *(name for source, names in groups.items() for name in (*names, source) if name in rows)]
    connection.register("frame", rows[given].dropna(subset=list(groups), how="all"))
    cast = ", ".join(
        f"{name if name in given else 'NULL'}::{kind} AS {name}" for name, kind in columns_of(table).items()
    )
    connection.execute(f"CREATE OR REPLACE TEMP TABLE incoming AS SELECT {cast} FROM frame")
    connection.unregister("frame")
    return groups


def _make_room(connection: Connection, groups: Groups, overwrite: bool, notes: list[str]) -> None:
    """Deals with the stored readings in the period of the incoming ones."""
    ((station, step, count, room),) = connection.execute(
        "SELECT station, step, count(*), epoch(max(time) - min(time)) / step + 2 FROM incoming GROUP BY station, step"
    ).fetchall()
    alike = "station = (SELECT any_value(station) FROM incoming) AND method = (SELECT any_value(method) FROM incoming)"
    period = "time BETWEEN (SELECT min(time) FROM incoming) AND (SELECT max(time) FROM incoming)"
    within = f"{alike} AND step = {step} AND {period}"
    steps = [own for (own,) in connection.execute(f"SELECT DISTINCT step FROM readings WHERE {alike}").fetchall()]
    if steps and step not in steps:
        notes.append(
            f"'{station}' has readings every {steps[0] / 60:g} minutes, but these come every {step / 60:g}. They are "
            "stored as a series of their own."
        )
    light = [source for source in groups if source != WEATHER_SOURCE]
    between = f"{within} AND time NOT IN (SELECT time FROM incoming)"
    in_the_way = (
        f"SELECT count(*) FROM readings WHERE {between} AND coalesce({', '.join([*light, 'NULL'])}) IS NOT NULL"
    )
    if count + _one(connection, in_the_way) > 1.01 * room:
        if not overwrite:
            raise AtlasError(
                f"The readings of '{station}' fall between the stored ones of the same period, as with another time "
                f"zone or label. {_CURE}"
            )
        clear(connection, "readings", groups, between)


def _note_unstored_weather(connection: Connection, same_row: str, notes: list[str]) -> None:
    lacking = " OR ".join(f"stored.{name} IS NULL AND incoming.{name} IS NOT NULL" for name in WEATHER_COLUMNS)
    pairs = f"readings AS stored JOIN incoming ON {same_row}"
    rows = connection.execute(f"SELECT stored.station, count(*) FROM {pairs} WHERE {lacking} GROUP BY ALL").fetchall()
    notes += [
        f"'{station}' has its weather from another file at {count:,} times, so the new weather is not stored there. To "
        "keep both, remove that file and import the two together."
        for station, count in rows
    ]


def _refuse_conflicts(connection: Connection, table: str, name: str, condition: str, notes: list[str]) -> None:
    when = ", ".join(f"stored.{key}" for key in KEYS[table] if key not in ("station", "method", "step"))
    conflicts = connection.execute(
        f"""SELECT count(*) OVER (), stored.station, stored.method, concat_ws('-', {when}), stored.{name}, old.file,
            incoming.{name}, new.file
        FROM {table} AS stored JOIN incoming ON {condition}
        JOIN sources AS old ON old.source = stored.{name}_source
        JOIN sources AS new ON new.source = incoming.{name}_source
        ORDER BY {when} LIMIT 1"""
    ).fetchall()
    for count, station, method, time, stored, old_file, incoming, new_file in conflicts:
        fault = (
            f"{new_file} disagrees with the database in {count:,} values of {name.upper()} at '{station}'. The first "
            f"is {incoming:g} at {time}{' UTC' * (table == 'readings')}, where {old_file} gave {stored:g}."
        )
        if method != "metstat":
            raise AtlasError(f"{fault} {_CURE}")
        if name == "ghi":  # where two years' files meet, each has a report nearest to the same hour
            notes.append(f"{fault} The stored ones are kept; --replace takes the new.")
