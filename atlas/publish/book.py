"""The PDFs: an atlas's book, and the maps of a comparison."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from atlas.grid.regular import Grid
from atlas.progress import Reporter
from atlas.publish import themes
from atlas.publish.report import opening_pages, validation_pages
from atlas.publish.sheets import Sheets
from atlas.publish.style import house_style
from atlas.publish.themes import YEAR
from atlas.quantities import COMPONENTS
from atlas.store.reader import StoredAtlas

_USUAL_PAGES = 52


def write_book(atlas: StoredAtlas, path: Path, reporter: Reporter) -> None:
    about = atlas.description
    metadata = {"Title": about.title, "Creator": about.software, "Subject": " ".join(about.basis)}
    with (
        reporter.stage("Drawing maps", _USUAL_PAGES) as advance,
        house_style() as complaints,
        PdfPages(path, metadata=metadata) as book,
    ):
        for page in _pages(atlas):
            book.savefig(page)
            advance()
    if any("missing from font" in str(complaint.message) for complaint in complaints):
        reporter.warn(
            [f"The font of {path.name} lacks some letters of the title or the station names; they show as boxes."]
        )


def _pages(atlas: StoredAtlas) -> Iterator[Figure]:
    yield from opening_pages(atlas)
    sheets = Sheets(atlas, atlas.description.title)
    for component in COMPONENTS:
        yield from sheets.maps(themes.resource(atlas, component), [YEAR, *range(12)])
    yield from validation_pages(atlas)

    by_station = (
        atlas.scores.query("estimate == 'cross_validated' and month == 'all'")
        .merge(atlas.stations)
        .dropna(subset="bias_percent")
    )
    for component, stations in by_station.groupby("component", sort=False):
        yield from sheets.biases(str(component), stations)
    if "station_distance" in atlas.cells:  # without stations, the uncertainty is one share everywhere
        for component in COMPONENTS:
            yield from _year_and_months(sheets, themes.uncertainty(atlas, component))
        yield from sheets.maps(themes.station_distance(atlas), [0])


def _year_and_months(sheets: Sheets, theme: themes.Theme) -> Iterator[Figure]:
    yield from sheets.maps(theme, [YEAR])
    if np.isfinite(theme.surface.lowest[:YEAR]).any():
        yield sheets.twelve_months(theme)


def write_comparison(atlas: StoredAtlas, title: str, grid: Grid, percents: dict[str, np.ndarray], path: Path) -> None:
    with house_style(), PdfPages(path, metadata={"Title": title}) as book:
        sheets = Sheets(atlas, title)
        for component, own in percents.items():
            for page in _year_and_months(sheets, themes.difference(component, own, grid)):
                book.savefig(page)
