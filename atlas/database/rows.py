"""What station files deliver, as rows of the database's tables, with flags and sources."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from atlas.database.schema import GROUPS, KEYS, WEATHER_COLUMNS, WEATHER_SOURCE
from atlas.errors import AtlasError
from atlas.quantities import COMPONENTS, METHODS
from atlas.stations.assembly import assemble_series, assemble_totals
from atlas.stations.checks.series import check_series, record_failures
from atlas.stations.delivery import Delivery
from atlas.stations.files import Collection
from atlas.stations.findings import TESTS, Findings
from atlas.stations.series import Series

MARKED = "Marked as rejected"
_TABLES = {"series": "readings", "days": "days", "months": "months"}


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
