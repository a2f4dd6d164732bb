"""CSV that is safe to open in a spreadsheet: a name that looks like a formula stays a name."""

import re
from pathlib import Path

import pandas as pd

_FORMULA = r"'*[=+\-@\t\r]"


def to_csv(table: pd.DataFrame) -> str:
    def guarded(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and re.match(_FORMULA, value) else value

    texts = table.select_dtypes(exclude=["number", "bool"]).columns
    return table.assign(**{name: table[name].map(guarded) for name in texts}).to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """With a byte-order mark only where there is non-ASCII text, which Excel would garble without one."""
    text = to_csv(table)
    path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")


def unguarded(text: str) -> str:
    """A name as it was before `to_csv`."""
    return text[1:] if re.match("'" + _FORMULA, text) else text
