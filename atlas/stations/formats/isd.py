"""NOAA's Integrated Surface Database, as its fixed-width records or as the "global hourly" CSV."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from atlas.errors import AtlasError
from atlas.model import cloud_layers
from atlas.model.sunpath import HOUR
from atlas.recipe import ReadingOptions
from atlas.stations.delivery import PLACE, Delivery
from atlas.stations.formats.general.positions import read_places, stated_place
from atlas.stations.formats.general.times import read_timing
from atlas.stations.formats.general.weather import ceiling_from_codes, within_ranges
from atlas.stations.formats.known import first_lines
from atlas.tables.headers import words
from atlas.tables.spreadsheet import unguarded
from atlas.tables.table import tables_in
from atlas.tables.text import NoTableError, decode

_RECORD = r"\d{4}\w{6}\d{17}\w[-+]\d{5}[-+]\d{6}.{64}"
_GROUPS = {"WND": (60, 70), "CIG": (70, 78), "TMP": (87, 93), "DEW": (93, 99), "SLP": (99, 105)}
_COLUMN = re.compile(
    rf"(STATION|NAME|DATE|REPORT TYPE|LATITUDE|LONGITUDE|ELEVATION|G[AD]\d|GF1|MA1|{'|'.join(_GROUPS)}) "
)
_SUSPECT = ["2", "3", "6", "7"]  # quality codes
# For the codes of cover: 0 to 8 oktas, obscured, partly obscured, and thin, plain and dark scattered, broken, overcast.
_TENTHS = dict(enumerate([*np.arange(9) * 1.25, 10, np.nan, *np.repeat([4, 7.5, 10], 3)]))
_TENTHS_BY_STATE = {0: 0, 1: 2, 2: 4.5, 3: 7.5, 4: 10, 5: 10}
# An airport's FEW, SCT and BKN are written as the most oktas that each can mean.
_AIRPORT_TENTHS = _TENTHS | {2: _TENTHS_BY_STATE[1], 4: _TENTHS_BY_STATE[2], 7: _TENTHS_BY_STATE[3]}
_OPACITY_BY_TYPE = {
    **dict.fromkeys((0, 1, 2, 20, 21), cloud_layers.HIGH_OPACITY),
    **dict.fromkeys((3, 4, 17, 18, 19), cloud_layers.MIDDLE_OPACITY),
    **dict.fromkeys((*range(5, 10), *range(12, 17), 22, 23), cloud_layers.LOW_OPACITY),
}


def is_isd(content: bytes) -> bool:
    start = first_lines(content)
    headers = (set(re.findall(r"\w+", line.upper())) for line in start.split("\n"))
    return bool(re.match(_RECORD, start)) or any(
        own >= {"STATION", "DATE", "TMP"} and own & {"CIG", "GF1", "GA1"} for own in headers
    )


def _name(header: str) -> str:
    """NOAA's name of a column, or nothing if it is of no use here."""
    found = _COLUMN.match(words(header).upper() + " ")
    return found[1].replace(" ", "_") if found else ""


def read_isd(content: bytes, path: Path, options: ReadingOptions, notes: list[str]) -> list[Delivery]:
    records = _records(content, path) if re.match(_RECORD, first_lines(content)) else _table(content, path, options)
    records = records[~records["type"].str.startswith("SO")]  # summaries of the day or month
    rows = pd.concat([records[["station", "time", *PLACE]], _air(records), _sky(records, path, notes)], axis=1)
    # A station's synoptic and airport reports often give it positions a little apart.
    rows[PLACE] = rows.groupby("station")[PLACE].transform("median")
    rows = within_ranges(rows).assign(**stated_place(options), station=options.name or rows["station"].astype(object))
    return [Delivery(str(path), "weather", rows, in_utc=True, method="metstat")]


def _records(content: bytes, path: Path) -> pd.DataFrame:
    lines = pd.Series(decode(content, path).text.split("\n")).rename(lambda number: number + 1)
    lines = lines[lines.str.strip() != ""]
    time = pd.to_datetime(lines.str[15:27], format="%Y%m%d%H%M", errors="coerce")
    if (wrong := time.isna() | ~lines.str.match(_RECORD)).any():
        raise AtlasError(f"{path}, line {wrong.idxmax()} is no ISD record. If the file was cut short, get it again.")
    lat, lon, elevation = (_number(lines.str[start:end]) for start, end in ((28, 34), (34, 41), (46, 51)))
    return pd.DataFrame(
        {
            "station": lines.str[4:10] + "-" + lines.str[10:15],
            "time": time.to_numpy("datetime64[s]").astype(float),
            "type": lines.str[41:46],
            "lat": lat / 1000,
            "lon": lon / 1000,
            "elevation": elevation,
            **{name: lines.str[start:end] for name, (start, end) in _GROUPS.items()},
            "more": lines.str[105:].str.replace("(REM|EQD|QNN).*", "", regex=True),
        }
    )


def _table(content: bytes, path: Path, options: ReadingOptions) -> pd.DataFrame:
    """As `_records` has them: each cell of a group holds that part of a record, with commas."""
    table = tables_in(content, path, lambda row: len({*map(_name, row)}), "")[0]
    columns = {name: column for column, name in reversed(list(enumerate(map(_name, table.header)))) if name}
    if lacking := {"STATION", "DATE"} - columns.keys():
        raise AtlasError(f"{path} looks like NOAA ISD, but has no column {lacking.pop()}. Get it again.")
    more = [name for name in columns if name[-1].isdigit()]
    text = table.cells(list(columns.values()))
    if text.empty:
        raise NoTableError(f"{path} has no rows under its header.")
    cells = {name: text[column] for name, column in columns.items()}
    blank = pd.Series("", text.index, dtype="str")
    packed = {name: cells.get(name, blank).astype("str").str.replace(",", "") for name in (*_GROUPS, *more)}
    roles = {"lat": "LATITUDE", "lon": "LONGITUDE", "elevation": "ELEVATION"}
    places = read_places(
        table, {role: cells[name] for role, name in roles.items() if name in cells}, text.index, options
    )
    timing = read_timing(
        table, {"date": cells["DATE"]}, cells["STATION"], options.model_copy(update={"timezone": "UTC"})
    )
    if timing.kind != "series":
        raise NoTableError(f"{path} has too few reports a day. They are needed every 1 to 6 hours.")
    return places.assign(
        station=cells.get("NAME", blank).replace("", np.nan).fillna(cells["STATION"]).map(unguarded),
        time=timing.columns["time"],
        type=cells.get("REPORT_TYPE", blank).astype("str"),
        **{name: packed[name] for name in _GROUPS},
        more=sum((name + packed[name] + " " for name in more), blank),
    )


def _number(digits: pd.Series, quality: pd.Series | None = None) -> pd.Series:
    """NaN for a run of nines, and for what NOAA's checks doubt."""
    codes, distinct = pd.factorize(digits)
    usable = [text if re.fullmatch(r"[-+]?(?!9+$)\d+", text) else "nan" for text in distinct]
    numbers = pd.Series(np.array([*usable, "nan"], float)[codes], digits.index)
    return numbers if quality is None else numbers.mask(quality.isin(_SUSPECT))


def _air(records: pd.DataFrame) -> pd.DataFrame:
    def field(name: str, start: int, end: int) -> pd.Series:
        return _number(records[name].str[start:end], records[name].str[end : end + 1])

    pressures = records["more"].str.extract(r"MA1(\d{5})(\w)(\d{5})(\w)")
    return pd.DataFrame(
        {
            "wind_direction": field("WND", 0, 3),
            "wind_speed": field("WND", 5, 9) / 10,
            "ceiling": ceiling_from_codes(field("CIG", 0, 5)),
            "temperature": field("TMP", 0, 5) / 10,
            "dew_point": field("DEW", 0, 5) / 10,
            "pressure": _number(pressures[2], pressures[3]) / 10,
            "sea_level_pressure": _number(pressures[0], pressures[1]).fillna(field("SLP", 0, 5)) / 10,
        }
    )


def _sky(records: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    more, synoptic = records["more"], records["type"].isin(["FM-12", "FM-13", "FM-14"])

    def tenths(digits: pd.Series, quality: pd.Series) -> pd.Series:
        codes = _number(digits, quality)
        return codes.map(_TENTHS).where(synoptic, codes.map(_AIRPORT_TENTHS))

    whole = more.str.extract(r"GF1(\d\d)(\d\d)(\w)(\d\d)(\w)(\d\d)\w([-\d]\d{4})(\w)(\d\d)\w(\d\d)")
    low, middle, high = (_number(whole[part]).between(1, 9) for part in (5, 8, 9))
    lowest = cloud_layers.opacity_at(_number(whole[6], whole[7]))
    amounts = [tenths(whole[3], whole[4])]
    opacities = [np.select([low, middle], [cloud_layers.LOW_OPACITY, cloud_layers.MIDDLE_OPACITY], lowest)]
    for number in range(1, 7):
        layer = more.str.extract(rf"GA{number}(\d\d)(\w)([-+]\d{{5}})(\w)(\d\d)")
        state = more.str.extract(rf"GD{number}(\d)\d\d(\w)([-+]\d{{5}})(\w)")
        base = _number(layer[2], layer[3]).fillna(_number(state[2], state[3]))
        amounts.append(tenths(layer[0], layer[1]).fillna(_number(state[0], state[1]).map(_TENTHS_BY_STATE)))
        by_type = _number(layer[4]).map(_OPACITY_BY_TYPE)
        opacities.append(np.where(by_type.isna(), cloud_layers.opacity_at(base), by_type))
    total = tenths(whole[0], whole[2]).fillna(pd.concat(amounts[1:], axis=1).max(axis=1))

    # A synoptic report names the kinds of cloud above its lowest, but not how much there is of each.
    above = [low & middle & high, low & middle, high]
    both = (cloud_layers.MIDDLE_OPACITY + cloud_layers.HIGH_OPACITY) / 2
    amounts.append(total)
    opacities.append(np.select(above, [both, cloud_layers.MIDDLE_OPACITY, cloud_layers.HIGH_OPACITY], np.nan))

    fine = total.isna() & (records["CIG"].str[7:] == "Y") & ~_near(records, synoptic & total.notna())
    if fine.any():
        notes.append(
            f"{path}: {fine.sum():,} reports say only CAVOK, and are taken as cloudless. That code allows cloud above "
            "1,500 m, so the light may be too high."
        )
    total = total.mask(fine, 0)
    layered = cloud_layers.opaque_from_layers(np.array(amounts), np.array(opacities), total.to_numpy())
    return pd.DataFrame({"total_cloud": total, "opaque_cloud": tenths(whole[1], whole[2]), "layered_opaque": layered})


def _near(records: pd.DataFrame, chosen: pd.Series) -> pd.Series:
    """Whether each record is in the hour of a chosen one of its station, or in the one before or after."""
    hours = (records["time"] / HOUR).round()
    keys = pd.factorize(records["station"])[0] * 1e8 + hours
    return keys.isin(np.concatenate([keys[chosen] + shift for shift in (-1, 0, 1)]))
