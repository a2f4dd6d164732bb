"""The `series` and `metstat` commands: hourly values from an atlas, or from weather reports."""

import numpy as np
import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.grid.sphere import great_circle
from atlas.model.sunpath import HOUR
from atlas.progress import Reporter
from atlas.quantities import COMPONENTS
from atlas.recipe import StationsSection
from atlas.series.climate import Climate
from atlas.series.formats import Heading
from atlas.series.metstat_hours import Choices, modelled_hours
from atlas.series.output import Output, own_flags, written_zone
from atlas.series.simulation_year import HOURS_IN_YEAR, with_air
from atlas.series.synthetic_year import synthetic_year
from atlas.series.weather_reports import by_the_hour
from atlas.stations.clock import signed_hours
from atlas.stations.files import Collection
from atlas.steps.site_climates import atlas_climates, starter_climates
from atlas.steps.station_records import gather, has_cloud, reports_by_station
from atlas.store.lookup import look_up
from atlas.store.stored_atlas import StoredAtlas

_SAME_WEATHER = 100.0  # km


def checked_seed(seed: int) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise AtlasError(f"The seed is {seed!r}, but must be a whole number of 0 or more.")
    return int(seed)


def _with_place(rows: pd.DataFrame, climate: Climate) -> pd.DataFrame:
    return rows.assign(lat=climate.lat, lon=climate.lon, elevation=climate.elevation)


def year_from_atlas(
    atlas: StoredAtlas,
    site: pd.DataFrame,
    output: Output,
    seed: int,
    timezone: str | float | None,
    weather: StationsSection | None,
    reporter: Reporter,
) -> pd.DataFrame:
    """`site` is one row of a table of sites."""
    values, notes = look_up(atlas, site)
    reporter.warn(notes)
    (climate,) = atlas_climates(atlas, site.set_index("site").assign(elevation=np.nan)).values()
    zone = written_zone(climate.usual_zone, timezone)
    air, origin = None, "the atlas's defaults"
    if weather:
        with own_flags("weather", reporter) as notes:
            found = gather(weather, "weather", (climate.lat, climate.lon))
            air, origin = _weather_near(found, climate, notes), listing(found.checksums, most=3)
        output.refuse_over(delivery.path for delivery in found.deliveries)

    hours, notes = synthetic_year(values[list(COMPONENTS)][:12].to_numpy().T, climate, zone, checked_seed(seed))
    hours, air_notes = with_air(hours, air, climate, zone)
    reporter.warn(notes + air_notes)
    if timezone is None:
        reporter.tell(f"Times are UTC{signed_hours(zone)}, by the longitude. For another zone, use --timezone.")
    remark = (
        f"SYNTHETIC: made-up hours (seed {seed}) with the monthly totals of '{atlas.description.title}'. No such year "
        f"took place. Temperature and wind are from {origin}."
    )
    heading = Heading(f"Synthetic year at {climate.lat:.3f} {climate.lon:.3f}", climate, zone, "synthetic", remark)
    return output.write(_with_place(hours, climate), HOUR, heading, reporter)


def _weather_near(found: Collection, climate: Climate, notes: list[str]) -> pd.DataFrame:
    """The hours of the nearest station."""
    notes += found.notes
    stations = {station: reports for station, reports, _ in reports_by_station(found)}
    places = found.places.loc[list(stations)]
    distances = great_circle(np.array([climate.lat]), np.array([climate.lon]), *places[["lat", "lon"]].to_numpy().T)[0]
    station = places.index[distances.argmin()]
    hours = by_the_hour(stations[station], climate.elevation, [])
    if not hours.values.keys() & {"temperature", "wind_speed"}:
        raise AtlasError(
            f"{listing(found.checksums)} has neither temperature nor wind speed. If it has, name the column, as in "
            "--column temperature=NAME."
        )
    if distances.min() > _SAME_WEATHER:
        notes.append(f"Temperature and wind are those of {station}, {distances.min():.0f} km away.")
    return pd.DataFrame({"time": hours.time, **hours.values})


def hours_from_reports(
    settings: StationsSection, output: Output, atlas: StoredAtlas | None, choices: Choices, reporter: Reporter
) -> pd.DataFrame:
    found = gather(settings, "weather")
    output.refuse_over(delivery.path for delivery in found.deliveries)
    reporter.warn(found.notes)
    stations = [(name, reports, zone) for name, reports, zone in reports_by_station(found) if has_cloud(reports)]
    if not stations:
        raise AtlasError(
            f"{listing(found.checksums)} holds no reports of cloud. If a column has them, name it with --column "
            "total_cloud=NAME."
        )
    places = found.places.loc[[name for name, *_ in stations]]
    if len(cloudless := found.places.index.difference(places.index)):
        reporter.warn([f"Left out, having no reports of cloud: {listing(cloudless)}."])
    if output.form != "csv" and len(places) > 1:
        raise AtlasError(f"A file for a simulation holds one station, but these are {listing(places.index)}.")

    climates, parts = atlas_climates(atlas, places) if atlas else starter_climates(places), []
    for name, reports, _ in stations:
        hours, notes = modelled_hours(reports, climates[name], choices)
        reporter.warn([f"{name}: {note}" for note in notes])
        hours = _within_years(hours, settings.years, climates[name])
        parts.append(_with_place(_in_calendar_order(hours, climates[name]).assign(station=name), climates[name]))
    if not sum(map(len, parts)):
        raise AtlasError(f"No report is from the years {listing(settings.years or ())}.")

    name, _, zone = stations[0]
    zone = written_zone(zone, settings.timezone)
    remark = "MODELLED: METSTAT on reports of cloud" + f", with statistics (seed {choices.seed})" * choices.statistics
    heading = Heading(name, climates[name], zone, "metstat", f"{remark}. No light was measured.")
    return output.write(pd.concat(parts, ignore_index=True), HOUR, heading, reporter)


def _within_years(hours: pd.DataFrame, years: list[int] | None, climate: Climate) -> pd.DataFrame:
    year = climate.local(hours["time"].to_numpy() - HOUR / 2, "Y").astype(int) + 1970
    return hours[(year >= years[0]) & (year <= years[1])] if years else hours


def _in_calendar_order(hours: pd.DataFrame, climate: Climate) -> pd.DataFrame:
    """A typical year runs from January to December, whichever years its months are from."""
    time = hours["time"].to_numpy()
    run = np.cumsum(np.diff(time, prepend=time[:1]) > HOUR)
    if len(hours) != HOURS_IN_YEAR or not run[-1]:
        return hours
    middle = pd.Series(time).groupby(run).transform("median").to_numpy()
    return hours.iloc[np.argsort(climate.local(middle, "M").astype(int) % 12, kind="stable")]
