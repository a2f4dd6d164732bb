"""The commands and their flags."""

from argparse import ArgumentParser
from functools import partial
from pathlib import Path

from atlas.version import __version__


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

    stations = command("stations", "print stations' long-term monthly means")
    stations.add_argument("stations", nargs="+", type=Path, metavar="FILE", help="station tables")
    _add_format(stations)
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
        help="station tables",
    )


def _add_format(command: ArgumentParser) -> None:
    command.add_argument("--format", choices=["table", "csv", "json"], default="table", help="default: table")
