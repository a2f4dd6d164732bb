"""What each command does. Results go to standard output; progress and warnings to standard error."""

import sys
from argparse import Namespace

from atlas import api
from atlas.cli import display
from atlas.cli.arguments import station_options
from atlas.errors import AtlasError
from atlas.store.layout import published_files
from atlas.store.reader import StoredAtlas
from atlas.terminal import TerminalReporter, printable


def build(arguments: Namespace) -> None:
    if arguments.recipe is None and arguments.country is None:
        raise AtlasError("Name a recipe file, or a country: solar-atlas build --country SAU -o DIR")
    keywords = {
        name: getattr(arguments, name) for name in ("country", "stations", "resolution", "far_territories", "pdf")
    }
    api.build(
        arguments.recipe, arguments.output, station_options=station_options(arguments), progress=True, **keywords
    ).close()
    with StoredAtlas(arguments.output) as atlas:
        display.build_summary(atlas, published_files(atlas.description.recipe["outputs"]["pdf"]))


def lookup(arguments: Namespace) -> None:
    with StoredAtlas(arguments.atlas) as atlas:
        values = api.Atlas(atlas, TerminalReporter()).lookup(arguments.lat, arguments.lon, sites=arguments.sites)
        display.result(values, arguments.format, display.sites)
        _say_basis(atlas, arguments.format)


def validate(arguments: Namespace) -> None:
    with StoredAtlas(arguments.atlas) as atlas:
        scores = api.Atlas(atlas, TerminalReporter()).validate(arguments.stations, **station_options(arguments))
        display.result(scores, arguments.format, display.all_scores)
        _say_basis(atlas, arguments.format)


def stations(arguments: Namespace) -> None:
    means = api.station_means(arguments.stations, station_options(arguments), TerminalReporter())
    display.result(means, arguments.format, display.station_means)


def qc(arguments: Namespace) -> None:
    findings = api.station_findings(
        arguments.stations, arguments.output, station_options(arguments), TerminalReporter()
    )
    display.result(findings, arguments.format, display.findings)
    if arguments.output:
        print(
            printable(f"The report is {arguments.output / 'quality.pdf'}, with its tables beside it."), file=sys.stderr
        )
    elif arguments.format == "table":
        print("For the plots and every flag, add -o DIR.", file=sys.stderr)


def _say_basis(atlas: StoredAtlas, output_format: str) -> None:
    """Beside CSV and JSON it goes to standard error, so that programs can read the result as it is."""
    print(
        printable("\n".join(atlas.description.basis)),
        file=sys.stdout if output_format == "table" else sys.stderr,
    )
