"""The `adapt` command: read the two series, adapt, and write the result with its report."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.adaptation.adapted import Adapted, adapt_series
from atlas.adaptation.choice import check_method
from atlas.adaptation.site_series import at_site, only_series, series_in
from atlas.errors import AtlasError, listing
from atlas.model.sunpath import DAY
from atlas.progress import Reporter
from atlas.quantities import WEATHER
from atlas.recipe import StationsSection
from atlas.series.climate import Climate
from atlas.series.formats import Heading
from atlas.series.output import Output, own_flags, written_zone
from atlas.stations.delivery import PLACE
from atlas.stations.series import Series
from atlas.steps.site_climates import starter_climates
from atlas.steps.station_records import gather
from atlas.store.folder import replacing_file
from atlas.tables.spreadsheet import write_csv


class _Inputs(NamedTuple):
    satellite: Series
    measured: list[Series]
    climate: Climate
    names: tuple[str, str]  # of the satellite's files and of the measured ones


def report_files(series: Path) -> tuple[Path, Path]:
    return series.with_suffix(".report.pdf"), series.with_suffix(".scores.csv")


def adapt_files(
    satellite_files: StationsSection,
    measured_files: StationsSection,
    site: tuple[float, float],
    output: Output,
    method: str | None,
    reporter: Reporter,
) -> tuple[pd.DataFrame, Adapted]:
    """The series as its file has it, and how it came about."""
    check_method(method)
    if measured_files.calibration or satellite_files.calibration:
        raise AtlasError("Site adaptation applies no table of calibrations. Give values that are corrected already.")
    with reporter.stage("Reading the series"):
        satellite, measured, climate, names = _read(satellite_files, measured_files, site, output, reporter)

    with reporter.stage("Testing the methods"):
        notes: list[str] = []
        try:
            adapted = adapt_series(satellite, measured, climate, method, notes)
        finally:
            reporter.warn(notes)

    zone = climate.usual_zone if satellite.step == DAY else written_zone(satellite.zone, measured_files.timezone)
    made, remark = ("adapted", f" corrected with {names[1]}") if adapted.is_changed else ("satellite", "")
    heading = Heading(measured[0].station, climate, zone, made, f"{made.upper()}: {names[0]}{remark}.")
    with reporter.stage("Writing"), ExitStack() as drafts:
        if output.path:
            from atlas.publish.reports.adaptation import write_report  # Matplotlib is slow to import

            report, scores = (drafts.enter_context(replacing_file(path)) for path in report_files(output.path))
            write_report(adapted, climate, names, reporter.notes, report)
            write_csv(adapted.scores.round(3), scores)
        table = output.write(_rows(adapted.light, satellite, heading), satellite.step, heading, reporter)
    return table, adapted


def _read(
    satellite_files: StationsSection,
    measured_files: StationsSection,
    site: tuple[float, float],
    output: Output,
    reporter: Reporter,
) -> _Inputs:
    with own_flags("satellite", reporter) as notes:
        from_space = gather(satellite_files, "satellite", site)
        notes += from_space.notes
    on_ground = gather(measured_files, "light", site)
    reporter.warn(on_ground.notes)
    output.refuse_over(delivery.path for found in (from_space, on_ground) for delivery in found.deliveries)

    from_space, on_ground = at_site(from_space, site, False, reporter), at_site(on_ground, site, True, reporter)
    elevation = pd.concat([on_ground.places["elevation"], from_space.places["elevation"]]).bfill().iloc[0]
    (climate,) = starter_climates(pd.DataFrame([[*site, elevation]], columns=PLACE)).values()
    with own_flags("satellite", reporter) as notes:
        satellite = only_series(series_in(from_space, climate, notes), from_space)
    measured = series_in(on_ground, climate, notes := [], satellite)
    reporter.warn(notes)
    return _Inputs(satellite, measured, climate, (listing(from_space.checksums, 3), listing(on_ground.checksums, 3)))


def _rows(light: pd.DataFrame, satellite: Series, heading: Heading) -> pd.DataFrame:
    ends = satellite.middles + satellite.step / 2
    source = np.where(light["ghi"].isna(), "missing", heading.method)
    weather, site = satellite.values.filter(list(WEATHER)), heading.climate
    return pd.DataFrame({"time": ends, **light, "source": source, **weather, "lat": site.lat, "lon": site.lon})
