"""The units in which a layer's months and year are shown."""

from typing import NamedTuple

from atlas.layers import DAILY, Layer
from atlas.quantities import DAYS_IN_MONTH, DAYS_IN_YEAR, MONTH_NAMES

YEAR = 12  # the year's place after the months
PERIOD_NAMES = (*MONTH_NAMES, "Year")
_MJ_IN_KWH = 3.6


class Unit(NamedTuple):
    name: str
    factor: float  # on the stored value
    decimals: int

    def number(self, value: float) -> str:
        return "-" if value != value else f"{value:z.{self.decimals}f}"

    def span(self, low: float, high: float) -> str:
        numbers = dict.fromkeys(map(self.number, (low, high)))
        return f"{' to '.join(numbers)} {self.name}".replace(" °", "°").strip()


def units_of(layer: Layer, wanted: str) -> list[Unit]:
    """For the months and the year; or one alone, for a layer without months."""
    if not layer.monthly:
        in_mj = layer.unit == "kWh/m²" and wanted.startswith("MJ")
        return [Unit("MJ/m²", _MJ_IN_KWH, 0) if in_mj else Unit(layer.unit, 1, 0)]
    if layer.is_daily and wanted.endswith("year"):
        months = [Unit(f"{layer.total_unit}/month", float(days), 0) for days in DAYS_IN_MONTH]
        return [*months, Unit(f"{layer.total_unit}/year", DAYS_IN_YEAR, 0)]
    return [
        Unit(wanted, _MJ_IN_KWH, 1) if layer.unit == DAILY and wanted.startswith("MJ") else Unit(layer.unit, 1, 2)
    ] * 13


def counterpart(unit: Unit) -> Unit | None:
    """From a mean day to the year's total, or back. Its factor applies to values in `unit`."""
    if unit.name.endswith("/day"):
        return Unit(unit.name.replace("/day", "/year"), DAYS_IN_YEAR, 0)
    return Unit(unit.name.replace("/year", "/day"), 1 / DAYS_IN_YEAR, 2) if unit.name.endswith("/year") else None
