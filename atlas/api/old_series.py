"""Hourly series from weather reports, and site adaptation."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from atlas.api.arguments import File, Files, one_site, optional_path, reporter_for, station_settings
from atlas.store.stored_atlas import StoredAtlas


@dataclass(frozen=True)
class Adaptation:
    """What `adapt` gives."""

    series: pd.DataFrame  # the satellite's whole period, as in the file
    scores: pd.DataFrame  # of each method on held-out time
    methods: dict[str, str]  # the chosen one for "ghi" and for "dni"


def metstat(
    files: Files,
    output: File | None = None,
    *,
    atlas: File | None = None,
    aod: float | Sequence[float] | None = None,
    albedo: float | None = None,
    statistics: bool = False,
    seed: int = 0,
    format: str | None = None,
    year: int | None = None,
    progress: bool = False,
    **station_options: Any,
) -> pd.DataFrame:
    """Hourly GHI, DNI and DHI in W/m², from weather reports. `atlas` is a folder whose aerosol and albedo to use."""
    from atlas.api.series import checked_seed, hours_from_reports
    from atlas.series.metstat_hours import Choices
    from atlas.series.output import Output

    sine: Any = () if aod is None else [aod] if isinstance(aod, Real) else aod
    choices, where = (
        Choices(tuple(sine), albedo, statistics, checked_seed(seed)),
        Output.of(optional_path(output), format, year),
    )
    with nullcontext() if atlas is None else StoredAtlas(Path(atlas)) as stored:
        return hours_from_reports(
            station_settings(files, station_options), where, stored, choices, reporter_for(progress)
        )


def adapt(
    satellite: Files,
    measured: Files,
    lat: float | str,
    lon: float | str,
    output: File | None = None,
    *,
    method: str | None = None,
    satellite_options: Mapping[str, Any] | None = None,
    format: str | None = None,
    year: int | None = None,
    progress: bool = False,
    **station_options: Any,
) -> Adaptation:
    """Correct a long satellite series with a short measured one. With `output`, a report is written beside it."""
    from atlas.api.adapt import adapt_files
    from atlas.series.output import Output

    site = tuple(one_site(lat, lon).loc[0, ["lat", "lon"]])
    files = station_settings(satellite, satellite_options or {}), station_settings(measured, station_options)
    series, adapted = adapt_files(
        *files, site, Output.of(optional_path(output), format, year), method, reporter_for(progress)
    )
    return Adaptation(series, adapted.scores, adapted.methods)
