"""The flags of the commands for hourly series and the database."""

from argparse import ArgumentParser
from pathlib import Path

from atlas.cli.flags import add_atlas, add_file_options, add_format, add_station_options

_FOR_MEANS = ["--calibration", "--min-days"]
_FOR_LIGHT = ["--component", "--unit", "--label", "--no-qc"]
_FOR_PLACES = ["--lat", "--lon", "--name", "--positions", "--crs"]


def _add_site(command: ArgumentParser) -> None:
    command.add_argument("--lat", required=True, help="latitude in degrees, north positive")
    command.add_argument("--lon", required=True, help="longitude in degrees, east positive")


def _add_output(command: ArgumentParser, many_years: bool = True) -> None:
    command.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FILE", help="ending in .csv, .sam.csv or .epw"
    )
    command.add_argument("--format", choices=["csv", "sam", "epw"], help="default: by the file's ending")
    if many_years:
        command.add_argument("--year", type=int, help="the year to put in a SAM or EPW file")


def add_series(command: ArgumentParser) -> None:
    add_atlas(command)
    _add_site(command)
    _add_output(command, many_years=False)
    command.add_argument("--seed", type=int, default=0, metavar="N", help="another gives other weather (default: 0)")
    command.add_argument("--timezone", metavar="ZONE", help="such as +03:00 or Asia/Riyadh (default: by the longitude)")
    command.add_argument(
        "--weather", nargs="+", type=Path, metavar="FILE", help="temperature and wind: a table, EPW, TMY, ISD or NSRDB"
    )
    add_file_options(command, "weather", ["--column", "--missing", "--date-order", "--timezone"])


def add_adapt(command: ArgumentParser) -> None:
    for flag, summary in (
        ("--satellite", "CAMS, NSRDB, PVGIS, POWER or a plain table"),
        ("--measured", "any station file"),
    ):
        command.add_argument(flag, required=True, nargs="+", action="extend", type=Path, metavar="FILE", help=summary)
    _add_site(command)
    _add_output(command)
    command.add_argument(
        "--method",
        choices=["none", "linear", "cloudy", "quantile", "uae", "learned"],
        help="default: the best on held-out time",
    )
    add_station_options(command, [*_FOR_MEANS, *_FOR_PLACES, "--cloud-unit"], "options for the measured file")
    add_file_options(command, "satellite", ["--column", "--unit", "--missing", "--date-order", "--timezone", "--label"])


def add_metstat(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a table, NOAA ISD, TMY2, TMY3 or EPW")
    _add_output(command)
    command.add_argument("--atlas", type=Path, metavar="DIR", help="take aerosol, ozone and albedo from this atlas")
    command.add_argument(
        "--aod", nargs="+", type=float, metavar="X", help="broadband aerosol depth: MEAN, or MEAN AMPLITUDE PEAK_DAY"
    )
    command.add_argument("--albedo", type=float, metavar="X", help="of the ground, from 0 to 1")
    command.add_argument("--statistics", action="store_true", help="vary aerosol by day and the cloud's effect by hour")
    command.add_argument("--seed", type=int, default=0, metavar="N", help="of the statistics (default: 0)")
    add_station_options(command, [*_FOR_MEANS, *_FOR_LIGHT])


def add_database(command: ArgumentParser) -> None:
    actions = command.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> ArgumentParser:
        own = actions.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        own.add_argument("database", type=Path, metavar="DB", help="the file, such as stations.duckdb")
        return own

    add = action("import", "add station files; the database is made if it is not there")
    add.add_argument("files", nargs="+", type=Path, metavar="FILE", help="station files or folders, or a recipe")
    add.add_argument(
        "--method",
        choices=["measured", "adapted", "satellite", "metstat", "synthetic"],
        help="how the values came about (default: what the format tells, or measured)",
    )
    add.add_argument("--replace", action="store_true", help="take these values and positions over the stored ones")
    add_station_options(add, [*_FOR_MEANS, "--years"])

    add_format(action("list", "say what it holds for each station"))
    add_format(action("monthly", "print each year's monthly means"))
    query = action("query", "print the result of an SQL query")
    query.add_argument("sql", metavar="SQL", help='such as "SELECT * FROM stations"')
    add_format(query)

    remove = action("remove", "delete a station, or what a file gave").add_mutually_exclusive_group(required=True)
    remove.add_argument("--station", metavar="NAME")
    remove.add_argument("--file", metavar="FILE")
    remove.add_argument("--source", type=int, metavar="N", help="a file by its number in the table of sources")
