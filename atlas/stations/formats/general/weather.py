"""A table's columns of cloud and other weather, from their usual names and in our units."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.model.atmosphere import CONTINENTAL_ANGSTROM_EXPONENT, broadband_aod
from atlas.model.cloud_layers import HIGH_OPACITY, LOW_OPACITY, MIDDLE_OPACITY, opaque_from_layers
from atlas.quantities import WEATHER
from atlas.recipe import ReadingOptions
from atlas.stations.delivery import CLEAR_SKY
from atlas.stations.formats.general.units import in_celsius, without_codes
from atlas.tables.headers import words
from atlas.tables.numbers import read_numbers
from atlas.tables.table import Table

_LAYERS = {"low_cloud": LOW_OPACITY, "middle_cloud": MIDDLE_OPACITY, "high_cloud": HIGH_OPACITY}
CLOUD_ROLES = ["total_cloud", "opaque_cloud", *_LAYERS]
BESIDE_LIGHT = ["humidity", "wind_speed", *CLEAR_SKY]

_CLOUD = r"\b(clouds?|cloudiness|cloudcover|cld|sky (cover\w*|amount)|nebulosidade?|nubosidad|bedeckung\w*)\b"
# The first that fits counts.
_NAMES = {
    "ghi_clear": r"^(clear ?sky ghi|ghi clear\w*|clrsky sfc sw dwn)",
    "dni_clear": r"^(clear ?sky (dni|bni)|dni clear\w*|clrsky sfc sw dni)",
    "ceiling": r"^(cloud )?(ceiling|ceil ?hgt|cig)\b",
    "opaque_cloud": r"\b(opaque|opq ?cld)\b",
    "low_cloud": rf"^lcc\b|^(?=.*\blow\b).*{_CLOUD}",
    "middle_cloud": rf"^mcc\b|^(?=.*\b(mid|middle|medium)\b).*{_CLOUD}",
    "high_cloud": rf"^hcc\b|^(?=.*\bhigh\b).*{_CLOUD}",
    "total_cloud": rf"^(tcc|totcld|oktas?|octas?)\b|{_CLOUD}",
    "rain": r"^(raining|is raining|rain( 0 1)?)$",
    "dew_point": r"\b(dew|dewpoint|dewpt|dwpt|tdew|td|t2mdew|d2m)\b",
    "humidity": r"^(rel(ative)? )?humidity\b|^(rh|rhum|rh2m)\b",
    "sea_level_pressure": r"\b(slp|mslp?|qnh|altimeter|sea ?level pressure|pressure sea)\b",
    "pressure": r"^((station|air|surface|atmospheric|barometric|atm) )?(pressure|press?|qfe)\b|^(ps|sp)$",
    "wind_direction": r"^(wind dir\w*|winddir\w*|wdir|wd\d*m?)\b",
    "wind_speed": r"^(wind ?speed|wspd|ws(10m)?)\b|^wind( (m s|ms|km ?h|kts?|kn|knots|mph))?$",
    "precipitable_water": r"^(precipitable water|pwat|pw|tcwv)\b",
    "aod": r"^(broadband )?(aod\d*|aerosol optical depth)\b",
    "albedo": r"^((surface|ground) )?albedo\b",
}
_NOT_THE_VALUE = (
    r"\b(source|flags?|q[ac]|quality|uncert\w*|std\w*|max\w*|min|minimum|gusts?|units|type|genus|code|tendency"
    r"|base|top|opacity|depression)\b|(?<!ceiling )\b(height)\b|cloud (optical|fill)"
)
_TENTHS_IN = {"tenths": 1.0, "oktas": 1.25, "percent": 0.1, "fraction": 10.0}
_CLOUD_UNITS = {
    "tenths": r"tenths?|0 10",
    "oktas": r"o[kc]tas?|eighths?|0 8",
    "percent": r"per ?cent|pct|0 100",
    "fraction": "0 1",
}
_FACTORS = {
    "ceiling": {"ft|feet": 0.3048, "km": 1000},
    "wind_speed": {"km ?h|kph": 1 / 3.6, "kts?|kn|knots": 0.514444, "mph": 0.44704},
    "precipitable_water": {"mm|kg|tcwv": 0.1},
    "pressure": {"mm ?hg|torr": 1.33322},
}
_HPA_BY_SIZE = {(300, 1100): 1.0, (30_000, 110_000): 0.01, (35, 110): 10.0, (10, 35): 33.8639}  # hPa, Pa, kPa, inHg
_NO_CEILING = r"(?i)unl\w*|unlimited|none|clr|skc|nsc|cavok|inf"


@lru_cache(maxsize=4096)
def weather_role(header: str) -> str | None:
    text = words(header)
    if re.search(_NOT_THE_VALUE, text):
        return None
    return next((role for role, pattern in _NAMES.items() if re.search(pattern, text)), None)


def weather_columns(table: Table, columns: dict[str, int]) -> dict[str, int]:
    """The first column of each role, unless `columns` states another."""
    found = {role: columns[role] for role in _NAMES if role in columns}
    for column, name in enumerate(table.header):
        if column not in columns.values() and (role := weather_role(name)):
            found.setdefault(role, column)
    return found


def ceiling_from_codes(metres: pd.Series) -> pd.Series:
    """NOAA's 22000 and 77777 are an unlimited ceiling, and 88888 is one of cirrus."""
    return metres.mask(metres.isin([22000, 77777]), np.inf).mask(metres == 88888, 9000).mask(metres >= 99999)


def read_weather(
    table: Table, columns: dict[str, int], text: pd.DataFrame, options: ReadingOptions
) -> dict[str, pd.Series]:
    """By role. Layers of cloud become `layered_opaque`."""
    if not columns:
        return {}
    cells = text[list(columns.values())]
    if "ceiling" in columns:
        heights = cells[columns["ceiling"]]
        cells[columns["ceiling"]] = heights.mask(heights.str.fullmatch(_NO_CEILING).astype(bool), "77777")
    numbers = without_codes(read_numbers(table, cells), options.missing)
    if clouds := [columns[role] for role in CLOUD_ROLES if role in columns]:
        numbers[clouds] = _in_tenths(table, numbers[clouds], options.cloud_unit)

    values = {}
    for role, column in columns.items():
        kind = "total_cloud" if role in _LAYERS else role.removeprefix("sea_level_")
        values[role] = _converted(numbers[column], kind, table.header[column])
        if kind in WEATHER:
            values[role] = _in_range(table, column, values[role], kind)
    if layers := [role for role in _LAYERS if role in values]:
        amounts = np.array([values.pop(role) for role in layers])
        between = np.where(np.isnan(amounts).all(axis=0), np.nan, np.nanprod(1 - amounts / 10, axis=0))
        total = values.setdefault("total_cloud", pd.Series(10 * (1 - between), text.index)).to_numpy()
        opacities = np.array([np.full(len(total), _LAYERS[role]) for role in layers])
        if "high_cloud" not in layers:  # what the lower layers leave of the total must be high
            amounts, opacities = (
                np.vstack([amounts, total + 0 * between]),
                np.vstack([opacities, total * 0 + HIGH_OPACITY]),
            )
        values["layered_opaque"] = pd.Series(opaque_from_layers(amounts, opacities, total), text.index)
    return values


def _in_tenths(table: Table, amounts: pd.DataFrame, stated: str | None) -> pd.DataFrame:
    """A column that names no unit has that of the others, or the only one that its values allow."""
    named = {}
    for column in amounts:
        header = table.header[column].replace("%", " percent ")
        units = [unit for unit, pattern in _CLOUD_UNITS.items() if re.search(rf"\b({pattern})\b", words(header))]
        named[column] = stated or next(iter(units), None)
    usual = next(filter(None, named.values()), None) or _unit_by_size(table, amounts)
    for column, own in named.items():
        unit, values = own or usual, amounts[column]
        if unit == "oktas":
            values = values.mask(values == 9, 8)  # an obscured sky
        amounts[column] = values.mask(values == 99 * (unit != "percent") + 999 * (unit == "percent")) * _TENTHS_IN[unit]
    return amounts


def _unit_by_size(table: Table, amounts: pd.DataFrame) -> str:
    values = pd.Series(amounts.to_numpy().ravel()).dropna()
    values = values[~values.isin([99, 999])]
    most, names = values.max(), listing(f"'{table.header[column]}'" for column in amounts)
    if not most > 0:
        return "tenths"
    if (values > 10).mean() > 0.02:
        unit = "percent"
    elif (values == 10).sum() > (values > 10).sum():
        unit = "tenths"
    elif most <= 1 and (values % 1).any():
        unit = "fraction"
    else:
        raise AtlasError(
            f"{table.name}: {names} goes up to {most:g}, which may be oktas or tenths. Write the unit in the header, "
            "as in 'total_cloud (oktas)', or state --cloud-unit, or cloud_unit in the recipe."
        )
    if unit != WEATHER["total_cloud"].unit:
        table.notes.append(f"{table.name}: {names} names no unit, and by its size is read as {unit}.")
    return unit


def _converted(values: pd.Series, kind: str, header: str) -> pd.Series:
    text = words(header)
    if kind == "ceiling":
        values = ceiling_from_codes(values)
    for pattern, factor in _FACTORS.get(kind, {}).items():
        if re.search(rf"\b({pattern})\b", text):
            return values * factor
    if kind in ("temperature", "dew_point"):
        return in_celsius(values, header)
    if kind == "pressure":
        return values * next((f for (least, most), f in _HPA_BY_SIZE.items() if least < values.median() <= most), 1)
    if kind == "humidity" and values.max() <= 1.05:
        return 100 * values
    if kind == "rain":
        return np.sign(values)
    if kind == "albedo" and values.median() > 1:
        return values / 100
    if kind == "aod" and (wavelength := re.search(r"\d{3,4}", text)):
        return broadband_aod(values, float(wavelength[0]), np.array(CONTINENTAL_ANGSTROM_EXPONENT))
    return values


def _in_range(table: Table, column: int, values: pd.Series, kind: str) -> pd.Series:
    unit, (least, most) = WEATHER[kind]
    wrong = values.notna() & ~values.between(least - 1e-6, most + 1e-6)
    if wrong.any():
        fault = (
            f"{table.place(wrong.idxmax(), column)}: {values[wrong].iloc[0]:g} ({unit}) is not between {least:g} and "
            f"{most:g}."
        )
        if kind != "albedo" and values[wrong].nunique() > 2 and wrong.sum() > 0.05 * values.count():
            raise AtlasError(
                f"{fault} Nor are {wrong.sum() - 1} more, so the unit must be another. Write it in the header."
            )
        table.notes.append(f"{fault} Such values are taken as missing ({wrong.sum()} in all).")
    return values.mask(wrong).clip(least, most)


def within_ranges(values: pd.DataFrame) -> pd.DataFrame:
    """For a format whose codes for missing values all lie outside them."""
    roles = values.columns.intersection(list(WEATHER))
    return values.assign(**{role: values[role].where(values[role].between(*WEATHER[role].valid)) for role in roles})
