"""From all that files deliver, the satellite's and the measured series of one site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from atlas.adaptation.faults import without_copies
from atlas.adaptation.pairs import as_days
from atlas.database.connection import is_database
from atlas.errors import AtlasError, listing
from atlas.grid.sphere import great_circle
from atlas.progress import Reporter
from atlas.quantities import COMPONENTS
from atlas.series.climate import Climate
from atlas.stations.assembly import assemble_series, assemble_totals
from atlas.stations.checks.series import check_series, record_failures, sound_values
from atlas.stations.delivery import Delivery
from atlas.stations.files import Collection
from atlas.stations.findings import Findings
from atlas.stations.monthly import with_tops
from atlas.stations.network import checked_days
from atlas.stations.series import Series

_SAME_SITE, _FURTHEST = 25.0, 150.0  # km; the coarsest products have cells of a degree
_MOST_ROWS = 20_000_000  # over 35 years of minutes


def at_site(found: Collection, site: tuple[float, float], measured: bool, reporter: Reporter) -> Collection:
    """What is of the station nearest to the site. A database may hold many, and both kinds for one."""
    what, files = "measurements" if measured else "satellite series", listing(found.checksums, most=3)
    usable = [own for own in found.deliveries if own.kind in ("series", "days")]
    if not usable:
        held = "weather reports" if found.deliveries[0].kind == "weather" else "monthly values"
        raise AtlasError(f"{files} has {held}, but the {what} must have light by the day or at a shorter step.")
    fitting = [own for own in usable if own.method == ("measured" if measured else "satellite")]
    if measured and not fitting:
        raise AtlasError(
            f"{files} is modelled ({usable[0].method}), not measured. Are --satellite and --measured swapped?"
        )
    # A plain table does not say that it is a satellite's, but a database knows what it holds.
    usable = fitting or [own for own in usable if own.method != "measured" or not is_database(own.path)]
    if not usable:
        raise AtlasError(f"{files} holds no satellite series. Import one with --method satellite.")
    places = found.places.loc[pd.concat([own.rows["station"].drop_duplicates() for own in usable]).unique()]
    distances = great_circle(*np.array(site)[:, None], *places[["lat", "lon"]].to_numpy().T)[0]
    station, distance = places.index[distances.argmin()], distances.min()
    where = f"{files} is for latitude {places['lat'][station]:g}, longitude {places['lon'][station]:g}"
    if distance > _FURTHEST:
        raise AtlasError(f"{where}, {distance:,.0f} km from --lat and --lon. Check them (south and west are negative).")
    if distance > _SAME_SITE:
        reporter.warn([f"{where}, {distance:.0f} km from the site."])
    if len(places) > 1:
        reporter.tell(f"Of the {len(places)} stations in {files}, the nearest is used: {station}.")
    own = [replace(each, rows=rows) for each in usable if len(rows := _rows_of(each, station, found.settings.years))]
    if (count := sum(len(each.rows) for each in own)) > _MOST_ROWS:
        raise AtlasError(f"{files} has {count:,} rows; the limit is {_MOST_ROWS:,}. Ask for a longer step.")
    return replace(found, deliveries=own, places=found.places.loc[[station]])


def series_in(found: Collection, climate: Climate, notes: list[str], satellite: Series | None = None) -> list[Series]:
    """Beside a satellite series these are the measurements, of which only the sound ones are kept."""
    findings = Findings()
    checked = satellite is not None and found.settings.qc
    series = list(assemble_series(found.deliveries, found.places, findings, notes))
    for index, own in enumerate(series):
        if satellite:
            series[index] = own = without_copies(own, satellite, notes)
        if checked:
            check_series(own)
            record_failures(own, findings)
            own.values = own.values.assign(**{name: sound_values(own, name) for name in own.components})
    if len(days := assemble_totals(found.deliveries, "days", found.places)):
        days = checked_days(with_tops(days, found.places), found.places, findings) if checked else days
        daily = as_days(found.places.index[0], days.sort_values("date")[["station", "date", *COMPONENTS]], climate)
        if not series or (
            satellite and any(_days_with([daily], name) > 2 * _days_with(series, name) for name in ("ghi", "dni"))
        ):
            series.append(daily)
        else:
            notes.append(f"The daily values of {daily.station} are not used, as its shorter ones tell more.")
    notes += findings.summary()
    if not (series := [own for own in series if own.components and len(own.middles)]):
        raise AtlasError(f"No usable GHI or DNI is left of {listing(found.checksums, most=3)}. {' '.join(notes)}")
    return series


def _days_with(series: list[Series], component: str) -> int:
    return sum(len(np.unique(own.days[np.isfinite(own.column(component))])) for own in series)


def _rows_of(delivery: Delivery, station: str, years: list[int] | None) -> pd.DataFrame:
    rows = delivery.rows[delivery.rows["station"] == station]
    if not years:
        return rows
    dates = rows["date"] if delivery.kind == "days" else pd.to_datetime(rows["time"] + delivery.zone, unit="s")
    return rows[dates.dt.year.between(*years)]


def only_series(series: list[Series], found: Collection) -> Series:
    files = listing(found.checksums, most=3)
    if len(series) > 1:
        steps = listing(f"{own.step / 60:g}" for own in series)
        raise AtlasError(f"{files} has values at steps of {steps} minutes. Give the satellite series at one step.")
    if "ghi" not in series[0].components:
        raise AtlasError(f"{files} has no GHI. If it has, name the column with --column ghi=NAME.")
    return series[0]
