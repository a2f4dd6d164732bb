"""Tables that have a column for each month, and those that only look so."""

import re
from datetime import date

import numpy as np

from atlas.errors import AtlasError
from atlas.tables.dates import full_year, month_number
from atlas.tables.headers import words
from atlas.tables.table import Table

_INITIALS = ("jfmamjjasond", "efmamjjasond")
_NUMBERED = re.compile(r"(?:[mdh]|month|day|hour|ghi|dni|dhi)? ?(\d\d?)(?: 00)?")
_YEAR = r"(?:19|20)\d\d"
_DATED = re.compile(rf"{_YEAR} ?m?(\d\d?)(?: (\d\d)(?:[ t]00)*)?|(\d\d?) {_YEAR}")


def month_columns(header: list[str]) -> dict[int, int]:
    """The month of each column, in a table that has a column for each month."""
    names = [words(name) for name in header]
    letters = "".join(name if len(name) == 1 else "-" for name in names)
    if (first := max(letters.find(initials) for initials in _INITIALS)) >= 0:
        return {first + month: month + 1 for month in range(12)}
    months = {column: month for column, name in enumerate(names) if (month := _month(name))}
    return months if len(set(months.values())) >= 6 and not has_finer_columns(header) else {}


def _month(name: str) -> int | None:
    if found := _NUMBERED.fullmatch(name) or _DATED.fullmatch(name):
        number = int(found[1] or found[3])
        return number if 1 <= number <= 12 and not name.startswith(("h", "day")) else None
    named = [month for word in name.split() if word != "set" or name == word if (month := month_number(word))]
    return named[0] if len(named) == 1 else None


def has_finer_columns(header: list[str]) -> bool:
    """Whether there is a column for each day or hour. A thirteenth may still be the year's value."""
    names = [words(name) for name in header]
    numbers = {int(found[1]) for name in names if (found := _NUMBERED.fullmatch(name))}
    days = {found[2] for name in names if (found := _DATED.fullmatch(name))}
    return numbers >= {12, 13, 14} or len(days) > 6


def header_year(header: str) -> float:
    """From 'Jan 2018', '2018-01' or 'Jan-18'. NaN for none, or for a span of years."""
    name = words(header)
    if len(years := re.findall(rf"(?<!\d){_YEAR}", name)) == 1 and not re.search(rf"[a-z] {_YEAR} \d\d$", name):
        return float(years[0])
    short = re.fullmatch(r"([a-z]{3,}) (\d\d)", name)
    if short and month_number(short[1]) and not date.today().year % 100 < int(short[2]) < 50:  # not 'Jan 31'
        return full_year(int(short[2]))
    return np.nan


def refuse_other_grids(table: Table, columns: dict[str, int]) -> None:
    if has_finer_columns(table.header) and not columns.keys() & {"ghi", "dni", "dhi", "sunshine", "value"}:
        layout = "a column for each day or hour"
    elif month_columns(table.header) and columns.keys() & {"day", "day_of_year", "hour"}:
        layout = "a column for each month and a row for each day or hour"
    else:
        return
    raise AtlasError(
        f"{table.name} has {layout}, which is not read. Give each value a row of its own, with its date or time."
    )
