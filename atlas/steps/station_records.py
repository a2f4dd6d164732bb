"""All that station files and databases deliver, with light modelled where they report only the weather."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from atlas.database.connection import is_database
from atlas.database.deliveries import deliveries_in, stations_in
from atlas.errors import listing
from atlas.model.sunpath import HOUR
from atlas.quantities import COMPONENTS
from atlas.recipe import StationsSection
from atlas.series.climate import Climate
from atlas.series.metstat_hours import Choices, modelled_hours
from atlas.stations.delivery import Delivery, Purpose
from atlas.stations.files import Collection, collect
from atlas.steps.site_climates import starter_climates

_FURTHEST_ZONE = 3.5  # hours from the sun, as in western China
Climates = Callable[[pd.DataFrame], dict[str, Climate]]  # from places by station


def gather(
    settings: StationsSection,
    purpose: Purpose = "light",
    site: tuple[float, float] | None = None,
    into: Path | None = None,
) -> Collection:
    """`into` is a database that is to take the result. It is not read, but its stations need no position."""
    known = stations_in(into) if into and into.exists() else None

    def from_database(path: Path) -> list[Delivery] | None:
        if not is_database(path):
            return None
        return [] if into and known is not None and path.samefile(into) else deliveries_in(path, purpose)

    found = collect(settings, purpose, from_database, site, known)
    found.notes += _zones_at_odds(found)
    return found


def _zones_at_odds(found: Collection) -> list[str]:
    """Reports have no light to check the position by, but their time zone tells something."""
    stations = {
        station
        for delivery in found.deliveries
        if delivery.kind == "weather" and delivery.zone
        for station in delivery.rows["station"].unique()
        if abs((delivery.zone / HOUR - found.places["lon"][station] / 15 + 12) % 24 - 12) > _FURTHEST_ZONE
    }
    return [
        f"The time zone does not fit the longitude of {listing(sorted(stations))}. Check both; west is negative."
    ] * bool(stations)


def reports_by_station(found: Collection) -> Iterator[tuple[str, pd.DataFrame, float]]:
    """Each station's weather reports, with the `file` that each is from, and the zone of its first file."""
    weather = [delivery for delivery in found.deliveries if delivery.kind == "weather"]
    if weather:
        reports = pd.concat([own.rows.assign(file=str(own.path), zone=own.zone) for own in weather], ignore_index=True)
        for station, own in reports.groupby("station", sort=False):
            yield str(station), own, own["zone"].iloc[0]


def has_cloud(reports: pd.DataFrame) -> bool:
    return bool(reports.filter(["total_cloud", "opaque_cloud"]).notna().any(axis=None))


def with_modelled_light(found: Collection, climates_at: Climates = starter_climates) -> Collection:
    """Weather reports become hourly series, for the stations that `climates_at` knows."""
    stations = list(reports_by_station(found))
    if not stations:
        return found
    climates = climates_at(found.places.loc[[station for station, *_ in stations]])
    deliveries, notes = [delivery for delivery in found.deliveries if delivery.kind != "weather"], []
    for station, reports, zone in stations:
        if not has_cloud(reports):
            notes.append(f"{station} is left out: it reports neither light nor cloud.")
        elif station in climates:
            hours, own = modelled_hours(reports, climates[station], Choices())
            notes += [f"{station}: {note}" for note in own]
            nearest = pd.merge_asof(
                hours[["time"]], reports[["time", "file"]].sort_values("time"), direction="nearest", on="time"
            )
            if found.purpose == "light":
                hours = hours[["time", *COMPONENTS]]
            deliveries += [
                Delivery(
                    file, "series", rows.assign(station=station), True, HOUR, True, "end", zone, "metstat", Path(file)
                )
                for file, rows in hours.groupby(nearest["file"])
            ]
    return replace(found, deliveries=deliveries, notes=found.notes + notes)
