"""The book's pages on the validation."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from atlas.layers import DAILY
from atlas.provenance import NO_STATIONS
from atlas.publish.pages.document import Document
from atlas.publish.pages.style import ACCENT, MUTED, RULE
from atlas.quantities import COMPONENTS, MONTH_NAMES
from atlas.scores import ALL, ESTIMATES, LEAST_DAYS, WITH_REMOVED, overall, score_texts, scored_months
from atlas.store.layout import VARIOGRAMS_FILE
from atlas.store.stored_atlas import StoredAtlas

_COMPARED = {name: ESTIMATES[name] for name in ("model", "cross_validated")}
_SCORE_HEADER = [
    ["", "", "", "", "Model alone", "", "", "Cross-validated"],
    ["", "Months", *["Bias %", "RMSE %", "r"] * 2],
]
_SCORE_WIDTHS = [4.2, 1, 1.3, 1, 1, 1.3, 1, 1]


def validation_pages(atlas: StoredAtlas, title: str) -> list[Figure]:
    about, scores = atlas.description, atlas.scores
    page = Document(title)
    page.title("Validation")
    if not (scores["estimate"] != WITH_REMOVED).any():
        page.paragraph(
            f"No station has a month with {LEAST_DAYS} days of data, so nothing is scored."
            if about.station_count
            else NO_STATIONS
        )
        return page.pages
    page.paragraph(
        "A cross-validated value is what the atlas gives at a station when it is fitted without that station and "
        f"all others within {about.exclusion_radius:.0f} km. Scores are of long-term monthly means with at least "
        f"{LEAST_DAYS} days of data, in % of the measured mean. A positive bias is too high, and r is the correlation."
    )
    _overall_table(page, scores)
    if atlas.removal:
        why = (
            " That score sets the same cross-validated atlas against the means as they would be unchecked, also at "
            "stations that lost every value. The checks remove faults, but can take real local climates too, so the "
            "first score may be too good, and the second counts the instruments' faults against the atlas."
        )
        page.paragraph(atlas.removal + why * bool((scores["estimate"] == WITH_REMOVED).any()))
    page.paragraph(
        "'Stations alone' weighs the three nearest other stations by inverse distance. Site bias is each station's "
        "mean error: its mean and standard deviation over the stations. The last column is the share of "
        "measurements within the atlas's 90 % interval.",
        size=8,
    )

    pairs = scored_months(atlas.pairs)
    components = [component for component in COMPONENTS if (pairs["component"] == component).any()]
    for component, axes in zip(components, page.charts(len(components), 2.0), strict=True):
        _scatter(axes, pairs[pairs["component"] == component], component)
    for component, axes in zip(components, page.charts(len(components), 1.6), strict=True):
        _by_month(axes, scores[(scores["component"] == component) & (scores["month"] != ALL)], component)
    if (atlas.folder / VARIOGRAMS_FILE).is_file():
        _variograms(page, pd.read_csv(atlas.folder / VARIOGRAMS_FILE), about.merge)

    for component in components:
        own = scores[scores["component"] == component]
        page.heading(f"{component.upper()} by month")
        _score_table(page, own[own["month"] != ALL], "month", lambda month: MONTH_NAMES[month - 1])
        page.heading(f"{component.upper()} by station")
        _score_table(page, own[own["station"] != ALL], "station", str)
    return page.pages


def _variograms(page: Document, table: pd.DataFrame, merge: dict[str, Any]) -> None:
    alone = merge["first_guess"] == "none"
    fit = {
        "simple": "The line is fitted by likelihood, for stations of like height and albedo, so dots may lie above it.",
        "inverse_distance": "Inverse distance fits no variogram.",
    }.get(merge["method"], "The line is the mean of the variograms that PyKrige fits to each month.")
    page.heading("Variograms", keep_with=3)
    page.paragraph(
        f"Half the mean squared difference between two stations, in {'their values' if alone else 'the error'} "
        f"{f'({DAILY})' if alone else 'of the first guess (%)'}, over all months. A larger dot has more pairs. {fit}"
    )
    components, scale = table.groupby("component", sort=False), 1 if alone else 100**2
    charts = page.charts(len(components), 1.6)
    for (component, own), axes in zip(components, charts, strict=True):
        lags, curve = own.dropna(subset="empirical"), own.dropna(subset="fitted")
        sizes = 4 + 26 * lags["pairs"] / lags["pairs"].max()
        axes.scatter(lags["distance"], scale * lags["empirical"], sizes, MUTED, linewidths=0, label="Empirical")
        axes.plot(curve["distance"], scale * curve["fitted"], color=ACCENT, lw=1.2, label="Fitted" * bool(len(curve)))
        axes.set(title=str(component).upper(), xlabel="Distance, km", xlim=(0, None), ylim=(0, None))
    charts[0].set_ylabel("Semivariance, " + ("(kWh/m²/day)²" if alone else "%²"))
    charts[0].legend(handlelength=1, fontsize=7)


def _overall_table(page: Document, scores: pd.DataFrame) -> None:
    rows = [
        [row["component"].upper(), ESTIMATES[row["estimate"]], str(row["count"]), *score_texts(row, with_sites=True)]
        for row in overall(scores).to_dict("records")
    ]
    header = ["", "", "Months", "Bias %", "RMSE %", "r", "Site bias %", "Its spread", "In 90 %"]
    page.table([header], rows, [0.6, 2.3, 1, 1, 1, 0.9, 1.3, 1.2, 1], text_columns=2)


def _score_table(page: Document, scores: pd.DataFrame, by: str, label: Callable[[Any], str]) -> None:
    model, merged = (scores[scores["estimate"] == estimate].to_dict("records") for estimate in _COMPARED)
    rows = [
        [label(a[by]), str(a["count"]), *score_texts(a), *score_texts(b)] for a, b in zip(model, merged, strict=True)
    ]
    page.table(_SCORE_HEADER, rows, _SCORE_WIDTHS)


def _scatter(axes: Axes, pairs: pd.DataFrame, component: str) -> None:
    for (estimate, label), colour in zip(_COMPARED.items(), ("#a9aeb5", ACCENT), strict=True):
        axes.plot(
            pairs["measured"],
            pairs[estimate],
            ".",
            markersize=3,
            markeredgewidth=0,
            color=colour,
            label=label,
        )
    limits = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot(limits, limits, color=MUTED, linewidth=0.6)
    axes.set(
        xlim=limits,
        ylim=limits,
        title=f"{component.upper()}, {DAILY}",
        xlabel="Measured",
        ylabel="Estimated",
    )
    axes.legend(loc="upper left", markerscale=2, handletextpad=0, borderaxespad=0, fontsize=7)


def _by_month(axes: Axes, scores: pd.DataFrame, component: str) -> None:
    for estimate, colour, shift in zip(_COMPARED, (RULE, ACCENT), (-0.2, 0.2), strict=True):
        own = scores[scores["estimate"] == estimate]
        axes.bar(own["month"].astype(float) + shift, own["rmse_percent"], 0.4, color=colour)
    axes.set_xticks(range(1, 13), [name[0] for name in MONTH_NAMES])
    axes.set(title=f"{component.upper()} by month", ylabel="RMSE, %")
