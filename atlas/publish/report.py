"""The book's text pages: what the atlas rests on, and its validation."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from atlas.merge.scores import ALL, LEAST_DAYS, overall, score_texts, scored_months
from atlas.provenance import NO_STATIONS
from atlas.publish.document import Document
from atlas.publish.style import ACCENT, DAILY_UNIT, MUTED, RULE
from atlas.quantities import COMPONENTS, INPUTS, MONTH_NAMES
from atlas.store.reader import StoredAtlas

_ESTIMATES = {"model": "Model alone", "cross_validated": "Cross-validated"}
_SCORE_HEADER = [
    ["", "", "", "", "Model alone", "", "", "Cross-validated"],
    ["", "Months", *["Bias %", "RMSE %", "r"] * 2],
]
_SCORE_WIDTHS = [4.2, 1, 1.3, 1, 1, 1.3, 1, 1]


def opening_pages(atlas: StoredAtlas) -> list[Figure]:
    about = atlas.description
    page = Document(f"{about.software}, {about.created[:10]}")
    page.title(about.title)
    page.paragraph(
        "Long-term mean daily totals of global horizontal (GHI), direct normal (DNI) and diffuse horizontal (DHI) "
        f"irradiation, for the year and for each month, on cells of {about.cell_size}. The maps follow in "
        "that order, and then the validation. Contours are lightly smoothed: take a site's values from the data."
    )
    for sentence in about.basis[1:]:
        page.paragraph(sentence)
    if len(atlas.scores):
        page.heading("Accuracy of monthly means")
        _score_table(page, overall(atlas.scores), "component", str.upper)

    page.heading("Inputs")
    rows = [
        [INPUTS[name].label, "starter" if o.starter else "own file", o.source, o.period]
        for name, o in about.inputs.items()
    ]
    page.table([["Quantity", "From", "Source", "Years"]], rows, [2.1, 0.8, 4.2, 1.5], text_columns=4)

    page.heading("Method")
    page.paragraph(
        "A reconstruction of NREL's METSTAT gives the irradiance for each sun position and each tenth of cloud. It is "
        "weighted by how often each cloud amount occurs, and integrated over the month. Pressure, water vapour "
        "and aerosol follow each cell's height."
    )
    if about.station_count:
        page.paragraph(
            "The ratio of measured to modelled irradiation is kriged for each month and component, trusting each "
            "station by its amount of data. The three corrections are then made to agree; the least certain gives "
            "way most."
        )
    if about.notes:
        page.heading("Warnings of this build")
        for note in about.notes:
            page.paragraph(note, size=8)
    return page.pages


def validation_pages(atlas: StoredAtlas) -> list[Figure]:
    about, scores = atlas.description, atlas.scores
    page = Document(about.title)
    page.title("Validation")
    if scores.empty:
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
    _score_table(page, overall(scores), "component", str.upper)

    pairs = scored_months(atlas.pairs)
    components = [component for component in COMPONENTS if (pairs["component"] == component).any()]
    for component, axes in zip(components, page.charts(len(components), 2.0), strict=True):
        _scatter(axes, pairs[pairs["component"] == component], component)
    for component, axes in zip(components, page.charts(len(components), 1.6), strict=True):
        _by_month(axes, scores[(scores["component"] == component) & (scores["month"] != ALL)], component)

    for component in components:
        own = scores[scores["component"] == component]
        page.heading(f"{component.upper()} by month")
        _score_table(page, own[own["month"] != ALL], "month", lambda month: MONTH_NAMES[month - 1])
        page.heading(f"{component.upper()} by station")
        _score_table(page, own[own["station"] != ALL], "station", str)
    return page.pages


def _score_table(page: Document, scores: pd.DataFrame, by: str, label: Callable[[Any], str]) -> None:
    model, merged = (scores[scores["estimate"] == estimate].to_dict("records") for estimate in _ESTIMATES)
    rows = [
        [label(a[by]), str(a["count"]), *score_texts(a), *score_texts(b)] for a, b in zip(model, merged, strict=True)
    ]
    page.table(_SCORE_HEADER, rows, _SCORE_WIDTHS)


def _scatter(axes: Axes, pairs: pd.DataFrame, component: str) -> None:
    for (estimate, label), colour in zip(_ESTIMATES.items(), ("#a9aeb5", ACCENT), strict=True):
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
        title=f"{component.upper()}, {DAILY_UNIT}",
        xlabel="Measured",
        ylabel="Estimated",
    )
    axes.legend(loc="upper left", markerscale=2, handletextpad=0, borderaxespad=0, fontsize=7)


def _by_month(axes: Axes, scores: pd.DataFrame, component: str) -> None:
    for estimate, colour, shift in zip(_ESTIMATES, (RULE, ACCENT), (-0.2, 0.2), strict=True):
        own = scores[scores["estimate"] == estimate]
        axes.bar(own["month"].astype(float) + shift, own["rmse_percent"], 0.4, color=colour)
    axes.set_xticks(range(1, 13), [name[0] for name in MONTH_NAMES])
    axes.set(title=f"{component.upper()} by month", ylabel="RMSE, %")
