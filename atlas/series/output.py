"""What the commands that make series share: their output file, and the flags of a second input file."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.series.formats import Heading, as_table, format_for, write_epw, write_plain, write_sam
from atlas.series.simulation_year import simulation_year
from atlas.stations.formats.general.times import standard_offset
from atlas.store.folder import replacing_file

_SIMULATION_WRITERS = {"sam": write_sam, "epw": write_epw}


@dataclass(frozen=True)
class Output:
    """Where a series goes. Without a path, nothing is written."""

    path: Path | None = None
    form: str = "csv"
    year: int | None = None

    @classmethod
    def of(cls, file: str | PathLike[str] | None, stated: str | None, year: int | None = None) -> "Output":
        path = None if file is None else Path(file)
        form = format_for(path, stated) if path else "csv"
        if year is not None and form == "csv":
            raise AtlasError("--year chooses the year of a SAM or EPW file. The plain table has all the years.")
        return cls(path, form, year)

    def refuse_over(self, files: Iterable[Path]) -> None:
        if self.path and self.path.exists() and any(self.path.samefile(file) for file in set(files)):
            raise AtlasError(f"{self.path} is one of the files that are read. Choose another name for the result.")

    def write(self, rows: pd.DataFrame, step: float, heading: Heading, reporter: Reporter) -> pd.DataFrame:
        """Gives the plain table. The intervals of `rows` end at `time`."""
        table = as_table(rows, step, heading.zone)
        if self.path is None:
            return table
        with replacing_file(self.path) as draft:
            if self.form == "csv":
                write_plain(table, draft)
                return table
            if heading.method != "synthetic":
                heading = heading._replace(zone=heading.zone or heading.climate.usual_zone)
                rows, notes = simulation_year(rows, step, heading.climate, heading.zone, self.year)
                reporter.warn(notes)
            _SIMULATION_WRITERS[self.form](rows, heading, draft)
        return table


def written_zone(of_file: float, stated: str | float | None) -> float:
    """Seconds ahead of UTC."""
    return of_file if stated is None else standard_offset(stated)


@contextmanager
def own_flags(name: str, reporter: Reporter) -> Iterator[list[str]]:
    """The readers advise --timezone and the like. In errors and in these notes, that becomes --name-timezone."""
    renamed = partial(re.sub, r"--(column|unit|missing|date-order|timezone|label)\b", rf"--{name}-\1")
    notes: list[str] = []
    try:
        yield notes
    except AtlasError as error:
        raise AtlasError(renamed(str(error))) from error
    reporter.warn([renamed(note) for note in notes])
