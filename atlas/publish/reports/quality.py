"""The quality report: shade plots, the Kt-Kn plane, and each station's share of good data."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm
from matplotlib.figure import Figure

from atlas.model.sunpath import DAY, almanac, top_of_day
from atlas.publish.pages.document import Document
from atlas.publish.pages.style import A4, ACCENT, INK, MARGIN, MUTED, axes_at, shortened, text_at
from atlas.quantities import COMPONENTS, MONTH_NAMES
from atlas.stations.checks import seri
from atlas.stations.checks.series import SeriResult, rejected
from atlas.stations.findings import digest
from atlas.stations.monthly import DAY_COUNTS, month_lengths
from atlas.stations.series import Series

_STATES = {"passed": "#dfe9e0", "SERI QC\nover 5 %": "#f0b840", "left out": "#b2182b"}
_INDEX_NAMES = ("Kt: GHI", "Kn: DNI", "Kd: DHI")
_MOST_FINDINGS = 250
_MOST_CHARTS = 60


def write_flags(series: Series, result: SeriResult, folder: Path) -> None:
    """The values as they were tested, with their SERI QC flags and the tests that they failed."""
    ends = np.round(series.middles + series.step / 2).astype(int).astype("datetime64[s]")
    table = pd.DataFrame({"time": np.char.add(ends.astype(str), "Z")}).join(series.values[series.components])
    for name in series.components:
        table[f"{name}_seri"] = result.flags[COMPONENTS.index(name)]
        failed = np.full(len(table), "", dtype=object)
        for (test, own), rows in series.failures.items():
            if own == name:
                failed[rows] = [f"{earlier} {test}".strip() for earlier in failed[rows]]
        table[f"{name}_failed"] = failed
    folder.mkdir(exist_ok=True)
    slug = re.sub(r"\W+", "-", series.station).strip("-")[:60]
    table.to_csv(
        folder / f"{len(list(folder.iterdir())) + 1}-{slug}.csv.gz",
        index=False,
        compression={"method": "gzip", "compresslevel": 1},
    )


def series_pages(series: Series, result: SeriResult) -> Iterator[Figure]:
    """A page for every 12 months with data."""
    if not series.components:
        return
    months = series.days.astype("datetime64[M]")
    lit = np.unique(months[series.sun.sunlit > 0])
    indices = np.array(seri.Indices.of(series.column("ghi"), series.column("dni"), series.column("dhi"), series.sun))
    left_out = np.array([rejected(series.failures, name, len(months)) for name in COMPONENTS])
    states = np.where(np.isnan(indices), np.nan, np.where(left_out, 2, seri.departure(result.flags) > 5))
    for start in range(0, len(lit), 12):
        shown = lit[start : start + 12]
        rows = np.isin(months, shown)
        page = Figure(figsize=A4)
        text_at(page, MARGIN, A4[1] - 0.6, shortened(series.station, 50), size=15, weight="bold")
        place = f"Latitude {series.lat:.3f}, longitude {series.lon:.3f}; {series.step / 60:g}-minute values"
        text_at(page, MARGIN, A4[1] - 0.85, f"{place}, {series.days[rows][0]} to {series.days[rows][-1]}", color=MUTED)
        _shade_plots(page, series, rows, indices / 100, states)
        _plane_plots(page, series, result, rows, indices, left_out.max(axis=0))
        yield page


def _shade_plots(page: Figure, series: Series, rows: np.ndarray, indices: np.ndarray, states: np.ndarray) -> None:
    own = series.days[rows]
    days = np.arange(own[0], own[-1] + 1)
    days = days[np.isin(days.astype("datetime64[M]"), own.astype("datetime64[M]"))]
    slots = round(DAY / max(series.step, 300))
    cells = np.searchsorted(days, own) * slots + (series.local[rows] % DAY * slots // DAY).astype(int)
    noon = 12 - almanac(days.astype(float) * DAY + DAY / 2).time_equation / 3600
    half_day = top_of_day(days, np.full(len(days), series.lat)).day_length / 2
    firsts = np.flatnonzero(np.diff(days.astype("datetime64[M]").astype(int), prepend=0))
    ticks = firsts[:: 1 + len(firsts) // 7] if len(days) > 70 else np.arange(0, len(days), 1 + len(days) // 4)
    lift = series.local[0] % series.step - series.step / 2 if series.step > 300 else 0

    index_colours: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    flag_colours: dict[str, Any] = {
        "cmap": ListedColormap(list(_STATES.values())),
        "norm": BoundaryNorm([-0.5, 0.5, 1.5, 2.5], 3),
    }
    for column, (layers, how, colours) in enumerate([(indices, "mean", index_colours), (states, "max", flag_colours)]):
        for place, name in enumerate(series.components):
            index = COMPONENTS.index(name)
            image = pd.Series(layers[index, rows]).groupby(cells).agg(how).reindex(range(len(days) * slots)).to_numpy()
            axes = axes_at(page, MARGIN + 0.35 + 3.5 * column, 8.75 - 2.05 * place, 3.05, 1.55)
            extent = (0, len(days), lift / 3600, 24 + lift / 3600)
            shading = axes.imshow(
                image.reshape(-1, slots).T,
                origin="lower",
                extent=extent,
                aspect="auto",
                interpolation="none",
                **colours,
            )
            for edge in (noon - half_day, noon + half_day):
                axes.stairs(edge, np.arange(len(days) + 1), baseline=None, color=ACCENT, linewidth=0.8)
            axes.set_xticks(ticks, [str(day)[: 7 if len(days) > 70 else 10] for day in days[ticks]], size=6.5)
            axes.set(
                ylim=(0, 24), yticks=range(0, 25, 6), title=f"{name.upper()} flags" if column else _INDEX_NAMES[index]
            )
            axes.set_ylabel("" if column else "Mean solar hour", size=8)
        bar = page.colorbar(
            shading,
            axes_at(page, MARGIN + 0.35 + 3.5 * column, 8.25 - 2.05 * place, 3.05, 0.1),
            orientation="horizontal",
        )
        if column:
            bar.set_ticks([0, 1, 2], labels=list(_STATES))
        else:
            bar.set_label("Clearness index; the lines are sunrise and sunset", size=8)


def _plane_plots(
    page: Figure, series: Series, result: SeriResult, rows: np.ndarray, indices: np.ndarray, left_out: np.ndarray
) -> None:
    kt, kn = seri.Indices(*indices).plane()
    zenith = series.sun.zenith
    shown = rows & (zenith < 80) & np.isfinite(kt + kn)
    if not shown.any():
        return
    for air_mass, title in enumerate(seri.AIR_MASS_CLASSES):
        axes = axes_at(page, MARGIN + 0.35 + 2.3 * air_mass, 1.2, 1.95, 1.95)
        own = shown & (seri.air_mass_class(zenith) == air_mass)
        counts, *_ = np.histogram2d(kn[own & ~left_out], kt[own & ~left_out], [np.arange(-5, 101), np.arange(121)])
        shades = LogNorm(0.2, max(counts.max(), 2))
        axes.imshow(
            np.ma.masked_equal(counts, 0),
            origin="lower",
            extent=(0, 1.2, -0.05, 1),
            cmap="Blues",
            norm=shades,
            aspect="auto",
        )
        axes.plot(
            kt[own & left_out] / 100,
            kn[own & left_out] / 100,
            ".",
            markersize=1.2,
            color=_STATES["left out"],
            rasterized=True,
        )
        for boundary in {result.boundaries[month, air_mass] for month in np.unique(series.months[own])}:
            _outline(axes, boundary)
        axes.set(xlim=(0, 1.2), ylim=(-0.05, 1), title=title.capitalize(), xlabel="Kt", ylabel="" if air_mass else "Kn")
    text_at(
        page,
        MARGIN,
        0.5,
        "Blue: values kept. Red: left out. Lines: the SERI QC boundaries, fitted for each month.",
        size=8,
        color=MUTED,
    )


def _outline(axes: Axes, boundary: seri.Boundary) -> None:
    kn = np.linspace(0, boundary.kn_max, 200)
    left, right = boundary.edges(kn)
    axes.plot(
        np.append(np.maximum(left, 0), right[::-1]) / 100, np.append(kn, kn[::-1]) / 100, color=INK, linewidth=0.4
    )


def good_shares(given: pd.DataFrame, kept: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """By station, year and component: days kept, and their share of the days delivered and of the year."""
    whole_days = findings[(findings["of"] == "days") & (findings["action"] == "left out")]
    lost = whole_days.groupby(["station", whole_days["period"].str[:4].astype(float), "component"])["count"].sum()
    parts = []
    for name in COMPONENTS:
        days = [
            months[DAY_COUNTS[name]]
            .fillna(month_lengths(months))
            .where(months[name].notna(), 0)
            .groupby([months["station"], months["year"].fillna(0)])
            .sum()
            for months in (given, kept[kept["method"] == "measured"])
        ]
        delivered = days[0].add(
            lost[lost.index.get_level_values(2) == name].droplevel(2).rename_axis(days[0].index.names), fill_value=0
        )
        own = pd.DataFrame({"days_delivered": delivered, "days_kept": days[1]}).fillna(0).astype(int)
        parts.append(own[own["days_delivered"] > 0].reset_index().assign(component=name))
    shares = pd.concat(parts).sort_values(["station", "year"], kind="stable")
    shares["year"] = shares["year"].astype("Int64").replace(0, pd.NA)
    shares["percent_kept"] = (100 * shares["days_kept"] / shares["days_delivered"]).round(1)
    return shares[["station", "year", "component", "days_delivered", "days_kept", "percent_kept"]]


def summary_pages(
    given: pd.DataFrame, kept: pd.DataFrame, findings: pd.DataFrame, shares: pd.DataFrame, notes: list[str]
) -> list[Figure]:
    page = Document("Solar Atlas")
    page.title("Station quality report")
    page.paragraph(f"Stations read: {given['station'].nunique()}. With usable months: {kept['station'].nunique()}.")
    for note in notes[:40]:
        page.paragraph(note, size=8)

    page.heading("Share of good data")
    page.paragraph("Days kept in % of the days delivered, with the number of days delivered in brackets.", size=8)
    texts = shares.assign(
        text=[f"{p:.0f} ({d})" for p, d in zip(shares["percent_kept"], shares["days_delivered"], strict=True)]
    )
    years = texts["year"].astype(object).fillna("Long-term").astype(str)
    table = texts.assign(year=years).pivot(index=["station", "component"], columns="year", values="text")
    for start in range(0, table.shape[1], 8):
        part = table.iloc[:, start : start + 8].dropna(how="all").fillna("")
        rows = [[station, component.upper(), *cells] for (station, component), *cells in part.itertuples()]
        page.table(
            [["Station", "", *part.columns]], rows, [3.4, 0.6, *[8 / part.shape[1]] * part.shape[1]], text_columns=2
        )

    by_month = findings[(findings["of"] == "months") & (findings["test"] != "years")]
    doubted = given[given["station"].isin(by_month["station"].value_counts().index[:_MOST_CHARTS])]
    if len(doubted):
        page.heading("Stations with months left out")
        page.paragraph(
            "Each year's monthly means in kWh/m²/day; crosses are left out. GHI is black, DNI orange and DHI blue.",
            size=8,
        )
        stations = list(doubted.groupby("station"))
        for start in range(0, len(stations), 3):
            for (station, months), axes in zip(stations[start : start + 3], page.charts(3, 1.3), strict=False):
                _seasons(axes, str(station), months, kept)
        for axes in page.pages[-1].axes:
            axes.set_visible(axes.has_data())

    if len(findings):
        page.heading("Findings by station and test")
        rows = [
            [station, reason, action, components, count]
            for station, components, _, _, action, reason, count in digest(findings)
        ]
        page.table(
            [["Station", "Finding", "Action", "Of", "Count"]],
            rows[:_MOST_FINDINGS],
            [2.6, 5, 0.9, 1.4, 1.1],
            text_columns=4,
        )
        page.paragraph("findings.csv lists every one, with its date.", size=8)
    return page.pages


def _seasons(axes: Axes, station: str, months: pd.DataFrame, kept: pd.DataFrame) -> None:
    for name, colour in zip(COMPONENTS, (INK, "#e08214", "#2c7fb8"), strict=True):
        good = kept[name].reindex(months.index).notna()
        axes.plot(months["month"][good], months[name][good], ".", markersize=2.5, color=colour)
        axes.plot(months["month"][~good], months[name][~good], "x", markersize=4, color=colour)
    axes.set_xticks(range(1, 13), [name[0] for name in MONTH_NAMES], size=6.5)
    axes.set_title(shortened(station, 28), size=8)
    axes.set_ylim(bottom=0)
