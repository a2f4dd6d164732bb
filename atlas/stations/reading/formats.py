"""Networks' own formats, known by their first lines and read by pvlib."""

import io
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pvlib import iotools

from atlas.errors import AtlasError
from atlas.quantities import COMPONENTS
from atlas.recipe import ReadingOptions
from atlas.stations.reading.delivery import PLACE, Delivery
from atlas.stations.reading.times import steps_of
from atlas.stations.reading.values import without_codes
from atlas.tables.text import NoTableError, decode


class Parsed(NamedTuple):
    """`data` has pvlib's column names and a zoned index."""

    data: pd.DataFrame
    label: str
    name: str
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan


@contextmanager
def _as_file(text: str, name: str = "station.dat") -> Iterator[Path]:
    """Some of pvlib's readers take only a path, and choose by the words in it."""
    with tempfile.TemporaryDirectory(prefix="solar-atlas-") as folder:
        (Path(folder) / name).write_text(text, encoding="ascii", errors="replace")
        yield Path(folder) / name


def _bsrn(text: str) -> Parsed:
    data, about = iotools.read_bsrn(io.StringIO(text))
    return Parsed(
        data,
        "start",
        f"BSRN {about['station identification number']}",
        about["latitude"],
        about["longitude"],
        about["altitude"],
    )


def _surfrad(text: str) -> Parsed:
    with _as_file(text) as path:
        data, about = iotools.read_surfrad(path)
    # Some of the files count longitude westwards. All the stations are in the Americas.
    return Parsed(
        _unflagged(data), "end", about["name"], about["latitude"], -abs(about["longitude"]), about["elevation"]
    )


def _solrad(text: str) -> Parsed:
    has_infrared = len(text.split("\n", 3)[2].split()) > 22
    with _as_file(text, "msn.dat" if has_infrared else "station.dat") as path:
        data, about = iotools.read_solrad(path)
    return Parsed(
        _unflagged(data), "end", about["station_name"], about["latitude"], about["longitude"], about["altitude"]
    )


def _unflagged(data: pd.DataFrame) -> pd.DataFrame:
    """NOAA's flag 1 marks a value as bad."""
    return data.assign(**{name: data[name].mask(data[f"{name}_flag"] == 1) for name in COMPONENTS})


def _srml(text: str) -> Parsed:
    data = iotools.read_srml(io.StringIO(text))
    sensors = {name: data.filter(regex=rf"^{name}_\d$") for name in (*COMPONENTS, "temp_air")}
    fullest = {name: own[own.count().idxmax()] for name, own in sensors.items() if not own.empty}
    return Parsed(pd.DataFrame(fullest), "start", text.split(maxsplit=1)[0])


def _tmy2(text: str) -> Parsed:
    # pvlib splits the first line at spaces, which a city's name may hold.
    city = text[7:29].strip()
    with _as_file(f"{text[:7]}{'CITY':<22}{text[29:]}") as path:
        data, about = iotools.read_tmy2(str(path))
    days = pd.to_datetime(data[["year", "month", "day"]].assign(year=data["year"] + 1900))
    ends = pd.DatetimeIndex(days + pd.to_timedelta(data["hour"], unit="h")).tz_localize(data.index.tz)
    values = data.rename(columns=str.lower).assign(temp_air=data["DryBulb"] / 10).set_axis(ends)
    return Parsed(values, "end", city, about["latitude"], about["longitude"], about["altitude"])


def _tmy3(text: str) -> Parsed:
    first, rest = text.split("\n", 1)
    name = re.sub(r'^[^,]*,"?|"?(,[^,]*){5},*$', "", first.rstrip(","))
    data, about = iotools.read_tmy3(io.StringIO(f"0,,{','.join(first.rstrip(',').split(',')[-5:])}\n{rest}"))
    return Parsed(data, "end", name, about["latitude"], about["longitude"], about["altitude"])


def _epw(text: str) -> Parsed:
    data, about = iotools.read_epw(io.StringIO(text))
    data["temp_air"] = data["temp_air"].mask(data["temp_air"] > 99)
    return Parsed(data, "start", about["city"], about["latitude"], about["longitude"], about["altitude"])


_FORMATS: dict[str, tuple[str, Callable[[str], Parsed]]] = {
    "BSRN": (r"\*[UC]0001\s", _bsrn),
    "SURFRAD": (r".*\n\s*[-\d.]+\s+[-\d.]+\s+[-\d.]+ m version", _surfrad),
    "SOLRAD": (r".*\n\s*[-\d.]+\s+[-\d.]+\s+[-\d.]+\s+-?\d+\s+version", _solrad),
    "SRML": (r"\d{5}\t\d{4}(\t\w{4}\t0)+\s*\n", _srml),
    "TMY2": (r" ?\d{5} .{22} .. +-?\d+ [NS] ?[ \d]{5} [EW] ", _tmy2),
    "TMY3": (r".*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),ETR", _tmy3),
    "EPW": (r"LOCATION,.*\nDESIGN CONDITIONS", _epw),
}


def read_known_format(content: bytes, path: Path, options: ReadingOptions, notes: list[str]) -> list[Delivery] | None:
    """None if the file is in none of these formats."""
    start = content[:4000].decode("latin-1").removeprefix("ï»¿").replace("\r\n", "\n")
    name = next((name for name, (pattern, _) in _FORMATS.items() if re.match(pattern, start)), None)
    if name is None:
        return None
    try:
        parsed = _FORMATS[name][1](decode(content, path).text.rstrip() + "\n")
        values = (
            parsed.data.rename(columns={"temp_air": "temperature"}).filter([*COMPONENTS, "temperature"]).astype(float)
        )
    except (ValueError, KeyError, IndexError, TypeError, NameError) as error:
        raise AtlasError(
            f"{path} starts like a {name} file, but is damaged or cut short ({error}). Get it again."
        ) from error
    if values.filter(COMPONENTS).isna().all(axis=None):
        raise NoTableError(f"{path} is a {name} file without any GHI, DNI or DHI.")
    if name in ("TMY2", "TMY3", "EPW") and parsed.data.index.year.nunique() > 2:
        notes.append(f"{path} is a typical year. Such files are largely modelled, but this one counts as a station.")

    time = ((values.index - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1)).to_numpy()
    stated = {key: value for key in PLACE if (value := getattr(options, key)) is not None}
    place = {key: getattr(parsed, key) for key in PLACE} | stated
    rows = (
        without_codes(values, options.missing)
        .reset_index(drop=True)
        .assign(time=time, station=options.name or parsed.name, **place)
    )
    rows = rows.sort_values("time", kind="stable")
    steps = rows.groupby(steps_of(rows["time"].to_numpy(), str(path)))
    return [Delivery(str(path), "series", part, True, float(step), True, parsed.label) for step, part in steps]
