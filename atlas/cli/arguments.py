"""The commands and their flags."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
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
    build.add_argument("--country", help="an English name or an ISO code, such as SAU; or world")
    _add_station_files(build, required=False)
    build.add_argument(
        "--resolution",
        metavar="SIZE",
        help="in degrees, as 30arcsec or 5arcmin, or in metres with a crs (default: 0.1°, finer for a small region)",
    )
    build.add_argument(
        "--far-territories", action="store_const", const=True, help="include the country's far-off parts"
    )
    build.add_argument("--layers", metavar="LIST", help="further layers, such as pv,optimum_tilt,p90; or all, or none")
    build.add_argument("--no-pdf", dest="pdf", action="store_const", const=False, help="draw no maps")
    build.add_argument("--threads", type=int, metavar="N", help="on this machine (default: one for each core)")
    build.add_argument(
        "--scheduler", metavar="ADDRESS", help="compute on the Dask cluster there, such as tcp://host:8786"
    )

    lookup = command("lookup", "print an atlas's monthly values at a site, or at many")
    _add_atlas(lookup)
    lookup.add_argument("--lat", help="latitude in degrees, north positive")
    lookup.add_argument("--lon", help="longitude in degrees, east positive")
    lookup.add_argument("--sites", type=Path, metavar="FILE", help="a table with site, lat and lon, or a GIS file")
    lookup.add_argument("--report", type=Path, metavar="FILE.pdf", help="also write a one-page report for each site")
    _add_format(lookup)

    _add_map(command("map", "draw a map sheet, a poster or the book from a finished atlas"))

    export = command("export", "write GeoTIFFs with QGIS styles, a GeoPackage, and statistics by region")
    _add_atlas(export)
    export.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="default: export, within the atlas")
    export.add_argument("--crs", help="such as EPSG:32638 (default: the atlas's)")
    export.add_argument(
        "--resolution", type=float, metavar="SIZE", help="in the unit of the CRS (default: as fine as the atlas)"
    )
    export.add_argument("--layers", metavar="LIST", help="such as ghi,pv_yield (default: all)")
    _add_regions(export)
    export.add_argument("--unit", help="of contours and statistics: kWh/m2/day, kWh/m2/year or MJ/m2/day")

    serve = command("serve", "show an atlas as a web page, with a JSON API")
    _add_atlas(serve)
    serve.add_argument("--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes a free one")
    serve.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, which only this computer can reach")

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

    compare = command("compare", "tabulate and map how an atlas differs from another, or from a reference grid")
    compare.add_argument("a", type=Path, metavar="A", help="the folder of an atlas")
    compare.add_argument("b", type=Path, metavar="B", help="another, or gridded files of GHI, DNI or DHI")
    compare.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the maps, the table and the grid here")
    compare.add_argument(
        "--component", choices=["ghi", "dni", "dhi"], help="only this one; for a GeoTIFF, what it holds"
    )
    compare.add_argument("--unit", help="of the grid, where it does not say")
    _add_format(compare)

    inspect = command("inspect", "say what gridded files hold, and how an atlas would use them")
    inspect.add_argument("file", type=Path, metavar="FILE", help="a file, a folder, or a pattern in quotes")
    inspect.add_argument("--as", dest="quantity", metavar="QUANTITY", help="what a GeoTIFF holds, such as elevation")
    _add_format(inspect)

    init = command("init", "write a commented recipe and a station template")
    init.add_argument("folder", nargs="?", default=Path(), type=Path, metavar="DIR", help="default: here")
    init.add_argument("--country", default="SAU", help="an English name or an ISO code (default: SAU)")

    download = command("download", "download gridded inputs for a region, and print their recipe lines")
    download.add_argument("recipe", nargs="?", type=Path, metavar="RECIPE", help="a TOML recipe")
    download.add_argument("--country", help="in place of the recipe's region")
    download.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: downloads, beside the recipe")
    download.add_argument(
        "--source", choices=["power", "era5", "cams", "merra2"], default="power", help="default: power"
    )
    download.add_argument(
        "--years", nargs=2, type=int, metavar=("FIRST", "LAST"), help="default: the recipe's, or the source's"
    )
    download.add_argument("--by-hour", action="store_true", help="cloud by hour of day (ERA5)")
    return root


def _add_map(draw: ArgumentParser) -> None:
    _add_atlas(draw)
    draw.add_argument("-o", "--output", required=True, type=Path, metavar="FILE", help="ending in .pdf, .png or .svg")
    draw.add_argument("--layer", help="such as dni, pv_yield, ghi_uncertainty or cloud_cover (default: ghi)")
    draw.add_argument("--month", help="1 to 12 or a name; all for the twelve on one sheet (default: year)")
    kind = draw.add_mutually_exclusive_group()
    kind.add_argument("--poster", action="store_true", help="a large map with the twelve months (default paper: A1)")
    kind.add_argument("--book", action="store_true", help="the whole book")
    kind.add_argument("--page", type=int, metavar="N", help="that page of the book")
    draw.add_argument("--dpi", type=float, default=200, help="of a PNG (default: 200)")
    look = draw.add_argument_group("look", "By default, as the atlas was built.")
    look.add_argument("--title")
    look.add_argument("--unit", help="kWh/m2/day, kWh/m2/year or MJ/m2/day")
    look.add_argument("--paper", help="A4, A3, A2, A1 or A0")
    _add_regions(look)
    look.add_argument("--places", type=Path, metavar="FILE", help="places to name, as in a sites file")
    look.add_argument(
        "--no-cities", dest="cities", action="store_const", const=False, help="leave out the built-in cities"
    )
    look.add_argument("--font", dest="fonts", action="append", type=Path, metavar="FILE", help="may be repeated")


def _add_regions(command: Any) -> None:
    command.add_argument("--regions", type=Path, metavar="FILE", help="a GIS file of provinces or other areas")
    command.add_argument("--region-name", metavar="COLUMN", help="its column of names")


def with_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes -04:00 and -16°48′ for flags, unless they are joined to theirs."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--lat", "--lon", "--timezone") and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _degrees(axis: str, text: str) -> float:
    from atlas.tables.places import parse_degrees

    try:
        return parse_degrees(text, axis)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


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
    option("--lat", "its latitude", metavar="DEGREES", type=partial(_degrees, "lat"))
    option("--lon", "its longitude", metavar="DEGREES", type=partial(_degrees, "lon"))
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
