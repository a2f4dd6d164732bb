"""Statistics by region as an Excel workbook, in which every name stays text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from atlas.layers import LAYERS, PERIOD_NAMES


def write_workbook(statistics: pd.DataFrame, about: list[str], path: Path) -> None:
    """A sheet for each layer: the mean of each period, and the spread of the year's values."""
    book = Workbook(write_only=True)
    for name, own in statistics.groupby("layer", sort=False):
        sheet, layer = book.create_sheet(str(name)), LAYERS[str(name)]
        sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width, sheet.freeze_panes = 32, 12, "B3"
        periods = [period[:3] for period in PERIOD_NAMES[:12] if layer.monthly]
        _append(sheet, [", ".join(filter(None, [layer.label, " and ".join(own["unit"].unique())]))], bold=True)
        _append(sheet, ["Region", "Area, km²", *periods, "Year", "Std. dev.", "Least", "Most"], bold=True)
        for _, region in own.groupby(["whole_atlas", "region"], sort=False):
            year = region.iloc[-1]
            _append(sheet, [year["region"], year["area_km2"], *region["mean"], *year[["std", "min", "max"]]])
    sheet = book.create_sheet("About")
    sheet.column_dimensions["A"].width = 120
    for paragraph in about:
        _append(sheet, [paragraph], wrap=True)
    book.save(path)


def _append(sheet: Any, values: Iterable[Any], bold: bool = False, wrap: bool = False) -> None:
    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else float(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type, text.quotePrefix = "s", value.startswith(tuple("=+-@"))
        text.font, text.alignment = Font(bold=bold), Alignment(wrap_text=wrap)
        return text

    sheet.append([cell(value) for value in values])
