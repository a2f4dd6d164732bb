"""The values of an atlas at one site or many, and a report on each."""

from os import PathLike
from pathlib import Path

import pandas as pd

from atlas.api.arguments import File, checked_sites, one_site
from atlas.api.atlas import Atlas
from atlas.errors import AtlasError
from atlas.store.lookup import look_up
from atlas.tables.places import read_sites


def lookup(
    atlas: Atlas,
    lat: float | str | None = None,
    lon: float | str | None = None,
    *,
    sites: File | pd.DataFrame | None = None,
    report: File | None = None,
) -> pd.DataFrame:
    """Months 1 to 12 and "year" in kWh/m²/day, at one place or at `sites` (site, lat, lon).

    `report` names a PDF to write, with a page for each site.
    """
    if (lat is None, lon is None) != (sites is not None,) * 2:
        raise AtlasError("Give both a latitude and a longitude, or a table of sites.")
    if isinstance(sites, str | PathLike):
        table, notes = read_sites(Path(sites))
    else:
        table, notes = (one_site(lat, lon), []) if sites is None else checked_sites(sites)
    atlas._reporter.warn(notes)
    values, notes = look_up(atlas._stored, table)
    atlas._reporter.warn(notes)
    if report is not None:
        from atlas.publish.reports.site import write_site_reports  # Matplotlib is slow to import

        write_site_reports(atlas._stored, values, Path(report), atlas._reporter)
    return values
