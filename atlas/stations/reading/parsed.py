"""What the reader of a producer's own format hands back."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.stations.reading.delivery import Kind


class Parsed(NamedTuple):
    """`data` has a zoned index, light in W/m², and the weather under our names and in our units."""

    data: pd.DataFrame
    label: str
    name: str = ""
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan
    method: str = "measured"
    kind: Kind = "series"
    why_unlit: str = ""  # the cure, where a file of this format may lack the light that we need


@contextmanager
def as_file(text: str, name: str = "station.dat") -> Iterator[Path]:
    """Some of pvlib's readers take only a path, and choose by the words in it."""
    with tempfile.TemporaryDirectory(prefix="solar-atlas-") as folder:
        (Path(folder) / name).write_text(text, encoding="ascii", errors="replace")
        yield Path(folder) / name
