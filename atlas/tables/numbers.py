"""Numbers as they are typed: decimal commas, thousands separators, other digits, words for 'missing'."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from atlas.errors import AtlasError
from atlas.tables.table import Table

MISSING_WORDS = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "nd",
        "n.d.",
        "n/d",
        "m",
        "missing",
        "no data",
        "nodata",
    }
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "inf", "-inf", "<na>", "\\n"}
)
_MISSING_MARKS = re.compile(r"[-–—?/*.x_]+")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def is_missing(text: str) -> bool:
    return text.lower() in MISSING_WORDS or bool(_MISSING_MARKS.fullmatch(text.lower()))


def ascii_digits(text: str) -> str:
    """Arabic, Persian and full-width digits and signs as their ASCII twins."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–٫٬’", "--. '"))
    return "".join(str(unicodedata.decimal(character, character)) for character in text)


def read_numbers(table: Table, cells: pd.DataFrame, others: Iterable[str] = ()) -> pd.DataFrame:
    """The cells as floats, NaN where missing.

    Each column's decimal mark is what its own values prove, or else what the other columns and `others` prove.
    """
    factored = {column: pd.factorize(cells[column]) for column in cells}
    plain = {column: quick for column, (_, texts) in factored.items() if (quick := _plain(texts)) is not None}
    texts = {
        column: [_bare(text) for text in distinct] for column, (_, distinct) in factored.items() if column not in plain
    }
    proven = {column: _proven_marks(distinct) for column, distinct in texts.items()}
    anywhere = set().union(*proven.values(), _proven_marks(others), "." if plain else "")

    numbers = {column: values[factored[column][0]] for column, values in plain.items()}
    for column in texts:
        codes, distinct = factored[column]
        marks = _marks_for(proven[column], anywhere, table.separator, texts[column])
        values = [_number(text, marks) for text in texts[column]]
        if None in values:
            wrong = values.index(None)
            place = table.place(cells.index[np.argmax(codes == wrong)], column)
            if _number(texts[column][wrong], {","}) is None and _number(texts[column][wrong], {"."}) is None:
                raise AtlasError(f"{place}: '{distinct[wrong]}' is not a number. Correct it, or leave it empty.")
            raise AtlasError(
                f"{place}: in '{distinct[wrong]}' it is not clear whether the mark is a decimal or a thousands "
                "separator. Save the numbers with one decimal mark and no thousands separator."
            )
        numbers[column] = np.array(values, dtype=float)[codes]
    return pd.DataFrame(numbers, cells.index, cells.columns)


def _plain(texts: pd.Index) -> np.ndarray | None:
    """The quick way, for a column that proves a decimal point and holds nothing unusual."""
    if _proven_marks(texts[:200]) != {"."}:
        return None
    values = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    unusual = ~np.isfinite(values)
    return np.where(unusual, np.nan, values) if all(map(is_missing, texts[unusual])) else None


def _bare(text: str) -> str:
    if is_missing(text):
        return ""
    text = ascii_digits(text).lower().removeprefix("'").removesuffix("°")
    return re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", text) if " " in text or "'" in text else text


def _proven_marks(texts: Iterable[str]) -> set[str]:
    marks = set()
    for text in texts:
        last = max(text.rfind("."), text.rfind(","))
        if (
            last >= 0
            and text[last] not in marks
            and any(map(str.isdigit, text))
            and not _GROUPED[text[last]].fullmatch(text)
        ):
            marks.add(text[last])
    return marks


def _marks_for(own: set[str], anywhere: set[str], separator: str, texts: list[str]) -> set[str]:
    """The marks that may be decimal in a column. Both, where it cannot be told."""
    if own:
        return own
    if len(anywhere) == 1:
        return anywhere
    has_point, has_comma = (any(mark in text for text in texts) for mark in ".,")
    if not has_comma:
        return {"."}
    return {","} if separator == ";" and not has_point else {".", ","}


def _number(text: str, decimal_marks: set[str]) -> float | None:
    if not text:
        return np.nan
    readings = set()
    for mark in decimal_marks:
        whole, point, fraction = text.partition(mark)
        if _GROUPED[_OTHER[mark]].fullmatch(whole):
            whole = whole.replace(_OTHER[mark], "")
        elif _OTHER[mark] in text:
            continue
        if _PLAIN.fullmatch(plain := f"{whole}{'.' * len(point)}{fraction}"):
            readings.add(float(plain))
    return readings.pop() if len(readings) == 1 else None
