"""Quality control on its own, without an atlas: the means, the findings and the report."""

from pathlib import Path

import pandas as pd

from atlas.progress import Reporter
from atlas.quantities import COMPONENTS
from atlas.recipe import StationsSection
from atlas.stations.checks.series import SeriResult
from atlas.stations.monthly import DAY_COUNTS
from atlas.stations.network import Network, NothingLeftError, Reduced, SeriesWatcher, read_network
from atlas.stations.series import Series
from atlas.steps.network import reduce_alone
from atlas.steps.station_records import gather, with_modelled_light
from atlas.store.folder import replacing
from atlas.tables.spreadsheet import write_csv

REPORT_FILES = ["quality.pdf", "findings.csv", "months.csv", "good_data.csv"]
_MANIFEST = ".quality-files.json"


def check_network(
    settings: StationsSection, reporter: Reporter, watch: SeriesWatcher | None = None, may_be_empty: bool = False
) -> tuple[Network, Reduced]:
    network = read_network(with_modelled_light(gather(settings)), watch)
    reporter.warn(network.notes)
    try:
        reduced, notes = reduce_alone(network)
    except NothingLeftError as error:
        if not may_be_empty:
            raise
        reduced, notes = error.reduced, error.reduced.notes
    reporter.warn(notes)
    return network, reduced


def write_report(settings: StationsSection, folder: Path, reporter: Reporter) -> pd.DataFrame:
    """Gives the findings."""
    from matplotlib.backends.backend_pdf import PdfPages

    from atlas.publish.pages.style import house_style
    from atlas.publish.reports import quality

    book_name, findings_name, months_name, shares_name = REPORT_FILES
    with replacing(folder, REPORT_FILES, _MANIFEST) as staging, house_style(), PdfPages(staging / book_name) as book:

        def draw(series: Series, result: SeriResult) -> None:
            quality.write_flags(series, result, staging / "flags")
            for page in quality.series_pages(series, result):
                book.savefig(page, dpi=200)

        with reporter.stage("Checking stations"):
            network, reduced = check_network(settings, reporter, draw, may_be_empty=True)
        with reporter.stage("Writing the report"):
            findings = network.findings.table()
            shares = quality.good_shares(network.months, reduced.months, findings)
            for page in quality.summary_pages(network.months, reduced.months, findings, shares, reporter.notes):
                book.savefig(page)
            write_csv(findings, staging / findings_name)
            write_csv(shares, staging / shares_name)
            write_csv(_yearly_months(reduced.months, network.places), staging / months_name)
    return findings


def _yearly_months(months: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """The months that were kept, as the plain station table."""
    days = months[[DAY_COUNTS[name] for name in COMPONENTS]].max(axis=1)
    table = months.join(places, on="station").assign(days=days).round(dict.fromkeys(COMPONENTS, 3) | {"days": 0})
    columns = ["station", "lat", "lon", "month", *COMPONENTS, "year", "days", "elevation", "method"]
    return table.dropna(subset=list(COMPONENTS), how="all")[columns].astype({"year": "Int64", "days": "Int64"})
