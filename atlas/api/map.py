"""The `map` command and site reports: drawing from a finished atlas."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from atlas.errors import AtlasError
from atlas.layers import PERIOD_NAMES, YEAR
from atlas.progress import Reporter
from atlas.publish.book.chapters import Book, metadata_of, write_book
from atlas.publish.maps.poster import poster
from atlas.publish.maps.sheets import Sheets
from atlas.publish.maps.themes import theme_of
from atlas.publish.maps.view import basemap_of
from atlas.publish.pages.edition import Edition
from atlas.publish.pages.pdf import PAPERS, Page, write_pdf, write_sheet
from atlas.publish.reports.site import site_page
from atlas.recipe import load_maps
from atlas.steps.map_features import features_of
from atlas.store.folder import replacing_file
from atlas.store.stored_atlas import StoredAtlas

_MOST_PIXELS = 300e6  # A0 at 400 dpi has 250 million
_MOST_REPORTS = 1000


class Request(NamedTuple):
    layer: str | None
    month: int | str | None
    poster: bool
    book: bool
    page: int | None
    dpi: float


def edition_of(atlas: StoredAtlas, keys: dict[str, Any], reporter: Reporter) -> Edition:
    """As it was built, but for these keys of [maps]."""
    settings, built = load_maps(keys), Edition.as_built(atlas)
    features, notes = features_of(settings, atlas.boundary, built.features)
    reporter.warn(notes)
    changes = {key: getattr(settings, key) for key in settings.model_fields_set & {"unit", "paper", "cities"}}
    return replace(built, features=features, **changes)


def draw(
    atlas: StoredAtlas, path: Path, request: Request, title: str | None, keys: dict[str, Any], reporter: Reporter
) -> None:
    ending, of_book = path.suffix.lower(), request.book or request.page is not None
    if ending not in (".pdf", ".png", ".svg") or (request.book and ending != ".pdf"):
        raise AtlasError(f"{path} must end in {'.pdf' if request.book else '.pdf, .png or .svg'}.")
    if of_book and (request.layer or request.month is not None or request.poster or (request.book and request.page)):
        raise AtlasError("Ask for a layer and month, or for the book, or for one of its pages.")
    if title is not None and len(title) > 200:
        raise AtlasError("A title may have up to 200 letters.")
    edition = edition_of(atlas, keys | {"paper": keys.get("paper") or ("A1" if request.poster else None)}, reporter)
    edition = replace(edition, title=title or edition.title)
    if ending == ".png" and not 20 <= request.dpi <= (
        most := int((_MOST_PIXELS / 96.7 / 2 ** PAPERS.index(edition.paper)) ** 0.5)
    ):
        raise AtlasError(f"On {edition.paper}, dpi may be from 20 to {most}.")
    with replacing_file(path) as draft:
        if request.book:
            write_book(edition, draft, reporter)
            return
        with edition.style(reporter):
            write_sheet(_figure(edition, request), draft, edition.paper, request.dpi, metadata_of(edition))


def _figure(edition: Edition, request: Request) -> Figure:
    if request.page is not None:
        pages = Book(edition, layered=False).pages()
        if not 1 <= request.page <= len(pages):
            raise AtlasError(f"The book has pages 1 to {len(pages)}, and no page {request.page}.")
        return pages[request.page - 1].draw()
    period = _period(request.month)
    theme = theme_of(edition.atlas, (request.layer or "ghi").lower(), edition.unit)
    if period != YEAR and not theme.has_months:
        raise AtlasError(f"'{request.layer}' has no months. Leave the month out.")
    if request.poster:
        return poster(edition, theme, YEAR if period is None else period)
    return Sheets(edition).twelve_months(theme) if period is None else Sheets(edition).map(theme, period)


def _period(month: int | str | None) -> int | None:
    """None for all the months."""
    word = "year" if month is None else str(month).strip().lower().lstrip("0")
    for index, name in enumerate(PERIOD_NAMES):
        if word in (name.lower(), name[:3].lower()) or (index < YEAR and word == str(index + 1)):
            return index
    if word != "all":
        raise AtlasError(f"'{month}' is no month. Give 1 to 12, an English name, year or all.")
    return None


def draw_site_reports(atlas: StoredAtlas, values: pd.DataFrame, path: Path, reporter: Reporter) -> None:
    """A page for each site of a lookup that has values."""
    if path.suffix.lower() != ".pdf":
        raise AtlasError(f"A report is a PDF, so {path} must end in .pdf.")
    starts = [start for start in range(0, len(values), 13) if pd.notna(values["ghi"].iloc[start])]
    if len(starts) > _MOST_REPORTS:
        raise AtlasError(
            f"A report may have up to {_MOST_REPORTS:,} sites, and these are {len(starts):,}. Split the file."
        )
    edition, sites = Edition.as_built(atlas), [values[start : start + 13] for start in starts]
    names = [str(site["site"].iloc[0]) for site in sites]
    with (
        replacing_file(path) as draft,
        edition.style(reporter, *names),
        reporter.stage("Drawing reports", len(sites)) as advance,
    ):
        page = partial(site_page, edition, basemap_of(edition), theme_of(atlas, "ghi"))
        pages = [Page(partial(page, site), (name,) * (len(sites) > 1)) for site, name in zip(sites, names, strict=True)]
        write_pdf(pages, draft, "A4", metadata_of(edition), advance=advance)
