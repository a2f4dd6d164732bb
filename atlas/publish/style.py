"""The look of every page."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

A4 = (8.27, 11.69)  # inches
MARGIN = 0.65
INK, MUTED, RULE, ACCENT = "#22252a", "#62676e", "#c5c9ce", "#b5367a"
SEA, OTHER_LAND = "#e6eef4", "#f1f0ec"
DAILY_UNIT = "kWh/m²/day"
# Lightness falls steadily, so the order survives a grey print.
RESOURCE_COLOURS = ListedColormap(mpl.colormaps["magma_r"](np.linspace(0.0, 0.74, 256)))

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name with $ in it is a name
    "pdf.fonttype": 42,
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
}


@contextmanager
def house_style() -> Iterator[list[warnings.WarningMessage]]:
    """Our settings in place of the user's. Gives the list that Matplotlib's warnings go to."""
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        yield caught


def wrapped(text: str, inches: float, size: float) -> str:
    """Broken into lines that fit a width, at a font size in points."""
    return textwrap.fill(text, int(inches * 72 / (size * 0.545)))


def shortened(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length - length // 2 - 1]}…{text[-(length // 2) :]}"


def axes_at(figure: Figure, left: float, bottom: float, width: float, height: float, **options: Any) -> Axes:
    """Axes placed in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **options)


def text_at(figure: Figure, x: float, y: float, text: str, **options: Any) -> mpl.text.Text:
    """Text placed in inches."""
    across, up = figure.get_size_inches()
    return figure.text(x / across, y / up, text, **options)
