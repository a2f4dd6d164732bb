"""A surveyed horizon as people and programs save it: a table, or the files of PVsyst, PVGIS and SAM."""

import csv
import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.errors import AtlasError
from atlas.tables.headers import only_column, words
from atlas.tables.numbers import ascii_digits, is_missing, read_numbers
from atlas.tables.table import Table, tables_in
from atlas.tables.text import NoTableError, decode, read_bytes
from atlas.tables.workbook import sheets_of
from atlas.terrain.horizon import Horizon

_LARGEST = 5_000_000  # bytes
_FEWEST_HEIGHTS = 4
_WIDEST_GAP = 90  # degrees of azimuth, beyond which a survey is called incomplete
_EXPECTED = "A horizon has the columns azimuth and elevation, in degrees, with azimuths clockwise from north."
_COLUMNS = {
    "azimuth": r"(horizon )?(a|a hor|az|azi|azim\w*|acimut|bearing|compass( heading)?|direction)",
    "elevation": r"(horizon |average )?(h hor|el|elev\w*|height|alt|altitude|altura|hauteur|hohe|horizon\w?)",
}
_OTHER_UNITS = re.compile(r"%|\b(m|ft|metres|meters|feet|rad|radians?|gon|grad[es]s?|mils?|percent)\b")
_POINTS = {"n": 0, "e": 90, "s": 180, "w": 270}
_POINT = r"(north|east|south|west|[nesw])\b"
_NUMBER = re.compile(r"'?[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?°?", re.IGNORECASE)

Rows = list[tuple[int, list[str]]]  # line numbers and cells


class _Convention(NamedTuple):
    zero: float  # the compass bearing of the file's azimuth 0
    turn: int = 1  # -1 for anticlockwise


def read_horizon(path: Path, latitude: float) -> tuple[Horizon, list[str]]:
    """With notes. The latitude is needed as PVsyst counts azimuths from the direction of the equator."""
    content = read_bytes(path, _LARGEST)
    if content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{"):
        return _surveyed(str(path), _pvgis_json(content, path), _Convention(180))
    try:
        tables = tables_in(content, path, lambda row: sum(bool(_columns(row, kind)) for kind in _COLUMNS), _EXPECTED)
    except NoTableError:
        tables = []
    tables = [table for table in tables if _is_horizon(table)]
    if len(tables) > 1:
        raise AtlasError(f"{path} has a horizon on each of several sheets. Save the site's own as a file.")
    rows, separator = _rows(content, path)
    text = "\n".join(" ".join(cells) for _, cells in rows if not all(map(_is_number, cells)))
    notes = []
    if tables:
        points = _named_columns(tables[0])
        notes += [note for note in tables[0].notes if "skipped text" not in note or "H_hor" not in text]
    else:
        numbers = _bare_numbers(rows, separator, path)
        if numbers.shape[1] != 2:
            points = _pvgis_heights(numbers, path) if numbers.shape[1] == 1 else _sam_losses(numbers, path)
            return _surveyed(str(path), points, _Convention(0))
        points = numbers.set_axis(list(_COLUMNS), axis=1)
    convention = _stated(text, path) or _usual(points["azimuth"], bool(tables), path, latitude, notes)
    horizon, more = _surveyed(str(path), points, convention)
    return horizon, notes + more


def horizon_in(table: pd.DataFrame) -> tuple[Horizon, list[str]]:
    if not set(_COLUMNS) <= set(table.columns):
        raise AtlasError(f"The table of the horizon lacks a column. {_EXPECTED}")
    points = table[list(_COLUMNS)].apply(pd.to_numeric, errors="coerce").set_axis(range(1, len(table) + 1))
    if (points["azimuth"] < 0).any():
        raise AtlasError(f"The table of the horizon has negative azimuths, so it may count from south. {_EXPECTED}")
    return _surveyed("The table of the horizon", points, _Convention(0))


def _columns(header: list[str], kind: str) -> list[int]:
    return [
        column
        for column, name in enumerate(map(words, header))
        if re.match(rf"{_COLUMNS[kind]}\b", name)
        and not re.search(r"\b(sun|solar)\b", name)
        and (kind == "azimuth" or not re.match(rf"{_COLUMNS['azimuth']}\b", name))
    ]


def _is_horizon(table: Table) -> bool:
    """A title such as 'Horizon by azimuth' has the words of a header, but no values stand under them."""
    if not all(_columns(table.header, kind) for kind in _COLUMNS):
        return False
    return sum(map(bool, table.first_row())) >= (len(table.header) if table.separator == " " else 2)


def _named_columns(table: Table) -> pd.DataFrame:
    columns = [only_column(table, _columns(table.header, kind), f"the {kind}") or 0 for kind in _COLUMNS]
    for column in columns:
        if _OTHER_UNITS.search(table.header[column].lower().replace("_", " ")):
            raise AtlasError(f"{table.name}: the column '{table.header[column]}' is not in degrees. {_EXPECTED}")
    return read_numbers(table, table.cells(columns)).set_axis(list(_COLUMNS), axis=1)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(ascii_digits(cell)))


def _is_slip(cells: list[str]) -> bool:
    """A mistyped row of numbers, as opposed to a title."""
    return bool(re.fullmatch(r"-?\d((?![^\W\d]{2})[^=])*", " ".join(cells)))


def _rows(content: bytes, path: Path) -> tuple[Rows, str]:
    """Those that hold anything, and their separator. The general reader needs two columns and a header."""
    if content.startswith(b"PK\x03\x04"):
        rows, separator = [row for sheet in sheets_of(content, path).values() for row in sheet()], ""
    else:
        lines = [line.strip(" \ufeff\u200b") for line in decode(content, path).text.replace("\xa0", " ").split("\n")]
        numeric = "\n".join(line.strip() for line in lines if re.match(r"\W*\d", line))
        separator = next((mark for mark in ";\t|" if mark in numeric), " " if re.search(r"\d +-?\d", numeric) else ",")
        try:
            rows = [
                (number, next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
                for number, line in enumerate(lines, 1)
            ]
        except csv.Error:
            raise AtlasError(f"{path} is not a table. {_EXPECTED}") from None
    filled = [(line, [cell.strip() for cell in cells if cell.strip()]) for line, cells in rows]
    return [row for row in filled if row[1]], separator


def _bare_numbers(rows: Rows, separator: str, path: Path) -> pd.DataFrame:
    """Text may stand above and below them. Between them it may be a mistyped value, and is refused."""
    numeric = [at for at, (_, cells) in enumerate(rows) if all(_is_number(cell) or is_missing(cell) for cell in cells)]
    numeric = [at for at in numeric if not re.fullmatch(r"[-_*]{3,}", rows[at][1][0])]
    if not numeric:
        raise AtlasError(f"{path} holds no horizon. {_EXPECTED}")
    first, last = numeric[0], numeric[-1]
    first -= first > 0 and _is_slip(rows[first - 1][1])
    last += last + 1 < len(rows) and _is_slip(rows[last + 1][1])
    body = {line: cells for line, cells in rows[first : last + 1] if not cells[0].startswith("#")}
    width = len(rows[numeric[0]][1])
    table = Table(str(path), [str(column + 1) for column in range(width)], [], separator)
    for line, cells in body.items():
        if len(cells) != width:
            raise AtlasError(
                f"{table.place(line)} has {len(cells)} value(s) where the first row has {width}. Complete or delete "
                "it, and write decimals with a point."
            )
    return read_numbers(table, pd.DataFrame(list(body.values()), list(body), dtype=object))


def _pvgis_heights(numbers: pd.DataFrame, path: Path) -> pd.DataFrame:
    if len(numbers) < _FEWEST_HEIGHTS:
        raise AtlasError(f"{path} has only {len(numbers)} height(s), too few to go round the compass. {_EXPECTED}")
    return pd.DataFrame({"azimuth": np.arange(len(numbers)) * 360 / len(numbers), "elevation": numbers[0]})


def _pvgis_json(content: bytes, path: Path) -> pd.DataFrame:
    try:
        profile = json.loads(content)["outputs"]["horizon_profile"]
        points = [(float(point["A"]), float(point["H_hor"])) for point in profile]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise AtlasError(f"{path} is JSON, but not a whole horizon profile from PVGIS. {_EXPECTED}") from None
    return pd.DataFrame(points, range(1, len(points) + 1), list(_COLUMNS))


def sam_bands(altitudes: np.ndarray) -> np.ndarray:
    """The edges of the bands of sky that the rows of SAM's table stand for."""
    return np.concatenate([[0], (altitudes[1:] + altitudes[:-1]) / 2, altitudes[-1:]])


def _sam_losses(numbers: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Per cent of the beam, with azimuths along the first row and altitudes down the first column."""
    cells = numbers.to_numpy()
    order = 1 + np.argsort(cells[1:, 0])
    azimuths, altitudes, losses = cells[0, 1:], cells[order, 0], cells[order, 1:]
    if not (
        len(altitudes) > 1
        and 0 <= altitudes[0] <= altitudes[-1] <= 90
        and azimuths[0] >= 0
        and (np.diff(azimuths) > 0).all()
        and ((losses >= 0) & (losses <= 100)).all()
        and (np.diff(losses, axis=0) <= 0).all()
    ):
        raise AtlasError(
            f"{path} has {cells.shape[1]} columns without known names, and is not SAM's table of losses under a "
            f"horizon. {_EXPECTED}"
        )
    heights = np.diff(sam_bands(altitudes)) @ losses / 100
    return pd.DataFrame({"azimuth": azimuths, "elevation": heights}, [numbers.index[0]] * len(azimuths))


def _stated(text: str, path: Path) -> _Convention | None:
    """What the file says of its azimuths: '0 = S, 90 = W', 'North=0', 'anticlockwise from east'."""
    text = re.sub(r"°|\bdeg(rees)?\b", "", ascii_digits(text).lower()).replace("_", " ")
    pairs = re.findall(rf"(?<![\d.])([-+]?\d+) *= *{_POINT}", text)
    pairs = pairs or [found[::-1] for found in re.findall(rf"\b{_POINT} *= *([-+]?\d+)(?![.,]?\d)", text)]
    pairs += [("0", point) for point in re.findall(rf"\bfrom (?:the |true )*{_POINT}", text)]
    backwards = re.search(r"\b((anti|counter)[- ]?clockwise|ccw)\b", text)
    if re.search(r"\bmagnetic\b", text):
        raise AtlasError(
            f"{path} speaks of magnetic bearings. Add the declination, so that they count from true north, and delete "
            "that word."
        )
    if not pairs and not backwards:
        if re.search(r"\bh hor\b", text):
            return _Convention(180)
        if re.search(r"^azimuth horizon height$", text, re.MULTILINE):
            raise AtlasError(
                f"{path} has the columns of GRASS's r.horizon, which may count from east and in radians. If it is in "
                "degrees clockwise from north (flags -d -c), name the columns azimuth and elevation."
            )
        return None
    for turn in (-1,) if backwards else (1, -1):
        zeros = {(_POINTS[point[0]] - turn * int(angle)) % 360 for angle, point in pairs}
        if len(zeros) == 1:
            return _Convention(zeros.pop(), turn)
    raise AtlasError(f"{path} does not say clearly where its azimuths start. State it once, as in '0 = N, 90 = E'.")


def _usual(azimuths: pd.Series, named: bool, path: Path, latitude: float, notes: list[str]) -> _Convention:
    """Where the file does not say."""
    if ".hor" in path.name.lower()[-7:] and azimuths.max() <= 180:
        if latitude >= 0:
            return _Convention(180)
        notes.append(
            f"{path} is read as PVsyst counts south of the equator: 0 is north, and -90 east. If 0 is south, as in "
            "PV*SOL, put the line '0 = S, 90 = W' at its top."
        )
        return _Convention(0, -1)
    if azimuths.min() < 0:
        raise AtlasError(
            f"{path} has negative azimuths, and does not say where 0 is. Put a line such as '0 = S, 90 = W' or "
            "'0 = N, 90 = E' at its top, or end its name in .hor if it is from PVsyst."
        )
    if not named:
        if not (azimuths.is_monotonic_increasing and azimuths.max() > 180):
            raise AtlasError(
                f"{path} has no header, and its first column does not go round the compass. If it holds azimuths, "
                "put 'azimuth,elevation' above. If these are heights with a decimal comma, write them with a point."
            )
        notes.append(
            f"{path} has no known header, so it is read as azimuth, clockwise from north, and elevation. If 0 is "
            "south, put the line '0 = S, 90 = W' at its top."
        )
    return _Convention(0)


def _surveyed(name: str, points: pd.DataFrame, convention: _Convention) -> tuple[Horizon, list[str]]:
    """The points are indexed by their line."""
    for kind, limit in (("azimuth", 360), ("elevation", 90)):
        wrong = points[kind][~(points[kind].abs() <= limit)]
        if len(wrong):
            fault = "is missing" if np.isnan(wrong.iloc[0]) else f"is {wrong.iloc[0]:g}, which is beyond {limit}°"
            raise AtlasError(f"{name}, line {wrong.index[0]}: the {kind} {fault}. {_EXPECTED}")
    azimuth, elevation = points[list(_COLUMNS)].to_numpy(float, copy=True).T
    if len(azimuth) < 2 or np.ptp(azimuth) < 6.3:
        raise AtlasError(f"{name} has too few directions for a horizon, or is in radians. {_EXPECTED}")

    # Two heights in a row at one azimuth are the edge of a wall, so they keep their order.
    onwards = np.sign(np.sign(np.diff(azimuth)).sum()) or 1
    edges = ((np.roll(azimuth, -1) - azimuth) % 360 == 0) & (np.roll(elevation, -1) != elevation)
    bearings = (convention.zero + convention.turn * (azimuth - 1e-3 * onwards * edges)).round(6) % 360
    heights = pd.Series(elevation).groupby(bearings)
    if (twice := heights.nunique() > 1).any():
        lines = points.index[bearings == twice.idxmax()]
        raise AtlasError(f"{name}, lines {lines[0]} and {lines[-1]}: one direction has two heights. Keep one horizon.")
    horizon = Horizon(twice.index.to_numpy(), heights.first().to_numpy())

    gaps = np.diff(horizon.azimuth, append=horizon.azimuth[0] + 360)
    if gaps.max() <= _WIDEST_GAP:
        return horizon, []
    start = horizon.azimuth[gaps.argmax()]
    return horizon, [
        f"{name} has no point between {start:.0f}° and {(start + gaps.max()) % 360:.0f}°, clockwise from north. The "
        "horizon is drawn straight across."
    ]
