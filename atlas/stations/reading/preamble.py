"""What the lines above a table say: the logger or portal that wrote it, the station, its position and zone."""

import re
from typing import Any

from atlas.recipe import ReadingOptions
from atlas.stations.reading.columns import role_of
from atlas.stations.reading.times import US_ZONES
from atlas.tables.headers import words
from atlas.tables.places import parse_degrees
from atlas.tables.table import Table


def is_toa5(table: Table) -> bool:
    return bool(table.preamble) and table.preamble[0][0] == "TOA5"


def is_midc(table: Table) -> bool:
    return any(name in US_ZONES for name in table.header[:4])


def title_of(table: Table) -> str:
    return " ; ".join(" ".join(row) for row in table.preamble)


def with_preamble(options: ReadingOptions, table: Table) -> ReadingOptions:
    """The options, completed by what the file says of itself."""
    said = _labelled_values(table)
    if is_toa5(table):
        said = {"name": (table.preamble[0] * 2)[1], "label": "end"}
    elif "King Abdullah City for Atomic and Renewable Energy" in title_of(table):
        said = {"date_order": "dmy"}
    return options.model_copy(update={key: value for key, value in said.items() if getattr(options, key) is None})


def _labelled_values(table: Table) -> dict[str, Any]:
    """From lines like 'Latitude: 24.7', or from a row of labels over a row of values."""
    rows = table.preamble
    pairs: list[tuple[str, str]] = []
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        if sum(role_of(cell) in ("lat", "lon") for cell in row) == 2 and below and not re.match(r"[-+]?\d", row[1]):
            pairs += zip(row, below, strict=False)
        elif len(parts := re.split(r"\s*[:=\t][\s:=]*", "\t".join(row).lstrip("# "), maxsplit=1)) == 2:
            pairs.append((parts[0], parts[1].replace("\t", "," if table.separator == "," else " ")))

    said: dict[str, Any] = {}
    for label, text in pairs:
        role, number = role_of(label), re.fullmatch(r"([-+]?\d+(?:[.,]\d{1,2})?)\s*m?", text)
        if role in ("lat", "lon"):
            try:
                said[role] = parse_degrees(text, role)
            except ValueError:
                table.notes.append(f"{table.name}: '{label}: {text}' above the table is no position, and is ignored.")
        elif role == "station" and text:
            said.setdefault("name", text)
        elif role == "elevation" and number and not re.search("ft|feet", label):
            said[role] = float(number[1].replace(",", "."))
        elif words(label) in ("time zone", "timezone", "utc offset") and re.fullmatch(r"(UTC|GMT)?[-+]?[\d:.]*", text):
            said["timezone"] = text or None
    return said
