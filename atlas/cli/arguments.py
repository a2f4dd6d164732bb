"""The commands and their flags."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from atlas.version import __version__

STATION_PREFIX = "station:"


def parser() -> ArgumentParser:
    # Abbreviated flags would become ambiguous, and so break scripts, as flags are added.
    strict = partial(ArgumentParser, allow_abbrev=False)
    root = strict(
        prog="solar-atlas",
        description="Make a solar resource atlas from gridded atmosphere data and ground stations.",
        epilog="Start with: solar-atlas build --country Qatar -o qatar",
    )
    root.add_argument("--version", action="version", version=f"solar-atlas {__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND", parser_class=strict)  # type: ignore[call-overload]

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")

    build = command("build", "build an atlas from a recipe, or for a country; flags override the recipe")
    build.add_argument("recipe", nargs="?", type=Path, metavar="RECIPE", help="a TOML recipe")
    build.add_argument("-o", "--output", required=True, type=Path, metavar="DIR", help="the folder for the atlas")
    build.add_argument("--country", help="an English name or an ISO code, such as SAU")
    _add_station_files(build, required=False)
    build.add_argument(
        "--resolution",
        type=float,
        metavar="DEGREES",
        help="cell size (default: 0.1, finer for a small region)",
    )
    build.add_argument(
        "--far-territories", action="store_const", const=True, help="include the country's far-off parts"
    )
    build.add_argument("--no-pdf", dest="pdf", action="store_const", const=False, help="draw no maps")

    lookup = command("lookup", "print an atlas's monthly values at a site, or at many")
    _add_atlas(lookup)
    lookup.add_argument("--lat", help="latitude in degrees, north positive")
    lookup.add_argument("--lon", help="longitude in degrees, east positive")
    lookup.add_argument("--sites", type=Path, metavar="FILE", help="a table with the columns site, lat and lon")
    _add_format(lookup)

    validate = command("validate", "score a finished atlas against other stations")
    _add_atlas(validate)
    _add_station_files(validate, required=True)
    _add_format(validate)

    stations = command("stations", "print stations' long-term monthly means, after quality control")
    stations.add_argument(
        "stations", nargs="+", type=Path, metavar="FILE", help="station files or folders, or a recipe"
    )
    _add_format(stations)
    _add_station_options(stations)

    qc = command("qc", "check station data, and list what would be left out and why")
    qc.add_argument("stations", nargs="+", type=Path, metavar="FILE", help="station files or folders, or a recipe")
    qc.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the report, with its plots and flags, here")
    _add_format(qc)
    _add_station_options(qc, optional_qc=False)
    return root


def _add_atlas(command: ArgumentParser) -> None:
    command.add_argument("atlas", type=Path, metavar="DIR", help="the folder of an atlas")


def _add_station_files(command: ArgumentParser, required: bool) -> None:
    command.add_argument(
        "--stations",
        nargs="+",
        action="extend",
        required=required,
        type=Path,
        metavar="FILE",
        help="station files or folders",
    )
    _add_station_options(command)


def _add_station_options(command: ArgumentParser, optional_qc: bool = True) -> None:
    group = command.add_argument_group("station options", "Needed only for what the files do not say themselves.")

    def option(flag: str, summary: str, key: str | None = None, **how: Any) -> None:
        group.add_argument(flag, dest=STATION_PREFIX + (key or flag[2:].replace("-", "_")), help=summary, **how)

    option(
        "--column",
        "such as ghi=Rad or time=1; may be repeated",
        "columns",
        metavar="ROLE=NAME",
        action="append",
        type=_column,
    )
    option("--component", "what a table of bare values holds", choices=["ghi", "dni", "dhi", "sunshine"])
    option("--unit", "such as W/m2 or MJ/m2", metavar="UNIT")
    option(
        "--missing", "a further code for missing values; may be repeated", metavar="CODE", type=float, action="append"
    )
    option("--date-order", "for dates like 01/02/2017", choices=["dmy", "mdy", "ymd"])
    option("--timezone", "such as UTC, UTC-5, +03:00 or Asia/Riyadh", metavar="ZONE")
    option("--label", "the point of its interval that a time marks", choices=["start", "middle", "end"])
    option("--name", "the station's name", metavar="NAME")
    option("--lat", "its latitude", metavar="DEGREES", type=float)
    option("--lon", "its longitude", metavar="DEGREES", type=float)
    option("--elevation", "its height", metavar="METRES", type=float)
    option("--positions", "a table or GIS file of the stations' positions", metavar="FILE", type=Path)
    option("--crs", "of x and y columns, such as EPSG:32638", metavar="CRS")
    option("--calibration", "a table of pyranometer calibrations", metavar="FILE", type=Path)
    option("--years", "use only these years", metavar=("FIRST", "LAST"), nargs=2, type=int)
    option("--min-days", "days that a month needs (default: 10)", metavar="DAYS", type=int)
    if optional_qc:
        option("--no-qc", "keep every value", "qc", action="store_const", const=False)


def _column(text: str) -> tuple[str, str | int]:
    role, equals, name = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"write '{text}' as ROLE=NAME, such as ghi=Radiation")
    return role.lower(), int(name) if name.isdecimal() else name


def station_options(arguments: Namespace) -> dict[str, Any]:
    """The station options that were given, by their keys in a recipe."""
    given = {
        key.removeprefix(STATION_PREFIX): value
        for key, value in vars(arguments).items()
        if key.startswith(STATION_PREFIX)
    }
    return given | {"columns": given["columns"] and dict(given["columns"])}


def _add_format(command: ArgumentParser) -> None:
    command.add_argument("--format", choices=["table", "csv", "json"], default="table", help="default: table")
