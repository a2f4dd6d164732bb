"""What each command does. Results go to standard output; progress and warnings to standard error."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from atlas import api
from atlas.api.stations import station_findings, station_means
from atlas.cli import display
from atlas.cli.station_flags import station_options
from atlas.errors import AtlasError, missing_extra
from atlas.quantities import COMPONENTS
from atlas.store.layout import published_files
from atlas.store.stored_atlas import StoredAtlas
from atlas.terminal import TerminalReporter, printable


def build(arguments: Namespace) -> None:
    if arguments.recipe is None and arguments.country is None:
        raise AtlasError("Name a recipe file, or a country: solar-atlas build --country SAU -o DIR")
    names = "country", "stations", "resolution", "far_territories", "layers", "pdf", "threads", "scheduler"
    keywords = {name: getattr(arguments, name) for name in names}
    api.build(
        arguments.recipe, arguments.output, station_options=station_options(arguments), progress=True, **keywords
    ).close()
    with StoredAtlas(arguments.output) as atlas:
        recipe = atlas.description.recipe
        display.build_summary(atlas, published_files(recipe["outputs"]["pdf"], recipe["inputs"]["by_year"]))


def lookup(arguments: Namespace) -> None:
    with StoredAtlas(arguments.atlas) as atlas:
        values = api.Atlas(atlas, TerminalReporter()).lookup(
            arguments.lat, arguments.lon, sites=arguments.sites, report=arguments.report
        )
        display.result(values, arguments.format, display.sites)
        _say_basis(atlas, arguments.format, *atlas.remarks)


def series(arguments: Namespace) -> None:
    keywords = {name: getattr(arguments, name) for name in ("format", "seed", "timezone", "weather")}
    with StoredAtlas(arguments.atlas) as atlas:
        hours = api.Atlas(atlas, TerminalReporter()).series(
            arguments.lat,
            arguments.lon,
            arguments.output,
            weather_options=station_options(arguments, "weather:"),
            **keywords,
        )
    totals = ", ".join(f"{name.upper()} {hours[name].sum() / 1000:.0f}" for name in COMPONENTS)
    print(printable(f"Wrote {arguments.output}: a synthetic year with {totals} kWh/m²."))


def metstat(arguments: Namespace) -> None:
    keywords = {
        name: getattr(arguments, name) for name in ("atlas", "aod", "albedo", "statistics", "seed", "format", "year")
    }
    display.modelled_hours(
        api.metstat(arguments.files, arguments.output, progress=True, **keywords, **station_options(arguments))
    )
    print(printable(f"Wrote {arguments.output}."))


def adapt(arguments: Namespace) -> None:
    from atlas.api.adapt import report_files

    keywords = {
        name: getattr(arguments, name)
        for name in ("satellite", "measured", "lat", "lon", "output", "method", "format", "year")
    }
    result = api.adapt(
        **keywords,
        satellite_options=station_options(arguments, "satellite:"),
        progress=True,
        **station_options(arguments),
    )
    display.adaptation(result.scores, result.methods)
    report, scores = report_files(arguments.output)
    print(printable(f"Wrote {arguments.output}, the report {report} and {scores}."))


def database(arguments: Namespace) -> None:
    own = api.Database(arguments.database, TerminalReporter())
    if arguments.action == "import":
        count = own.add(
            arguments.files, method=arguments.method, replace=arguments.replace, **station_options(arguments)
        )
        news = f"{count:,} rows are new or changed." if count else "all of this is there already; nothing is changed."
        print(printable(f"{arguments.database}: {news}"))
    elif arguments.action == "remove":
        own.remove(station=arguments.station, file=arguments.file, source=arguments.source)
        removed = arguments.station or arguments.file or f"source {arguments.source}"
        print(printable(f"Removed {removed} from {arguments.database}."))
    elif arguments.action == "query":
        display.rows(own.query(arguments.sql), arguments.format)
    else:
        display.rows((own.contents() if arguments.action == "list" else own.monthly().round(3)), arguments.format)


def _regions(arguments: Namespace) -> dict[str, Any] | None:
    if arguments.region_name and not arguments.regions:
        raise AtlasError("--region-name is a column of the file that --regions names. Give that too.")
    return arguments.regions and {"path": arguments.regions, "name": arguments.region_name}


def map(arguments: Namespace) -> None:
    names = "layer", "month", "poster", "book", "page", "dpi", "title", "unit", "paper", "places", "cities", "fonts"
    with StoredAtlas(arguments.atlas) as atlas:
        keywords = {name: getattr(arguments, name) for name in names}
        api.Atlas(atlas, TerminalReporter()).map(arguments.output, regions=_regions(arguments), **keywords)
    print(printable(f"Wrote {arguments.output}."))


def export(arguments: Namespace) -> None:
    with StoredAtlas(arguments.atlas) as atlas:
        folder = arguments.output or atlas.folder / "export"
        keywords = {name: getattr(arguments, name) for name in ("crs", "resolution", "layers", "unit")}
        api.Atlas(atlas, TerminalReporter()).export(folder, regions=_regions(arguments), **keywords)
    print(printable(f"Written to {folder}: geotiff/, atlas.gpkg, regions.csv, regions.xlsx, about.txt"))


def serve(arguments: Namespace) -> None:
    try:
        from atlas.web.server import serve_atlas
    except ImportError as error:
        raise missing_extra("web", "The web page") from error
    with StoredAtlas(arguments.atlas) as atlas:
        serve_atlas(atlas, arguments.host, arguments.port, lambda text: print(printable(text), flush=True))


def validate(arguments: Namespace) -> None:
    with StoredAtlas(arguments.atlas) as atlas:
        scores = api.Atlas(atlas, TerminalReporter()).validate(arguments.stations, **station_options(arguments))
        display.result(scores, arguments.format, display.all_scores)
        _say_basis(atlas, arguments.format)


def stations(arguments: Namespace) -> None:
    means = station_means(arguments.stations, station_options(arguments), TerminalReporter())
    display.result(means, arguments.format, display.station_means)


def qc(arguments: Namespace) -> None:
    findings = station_findings(arguments.stations, arguments.output, station_options(arguments), TerminalReporter())
    display.result(findings, arguments.format, display.findings)
    if arguments.output:
        print(
            printable(f"The report is {arguments.output / 'quality.pdf'}, with its tables beside it."), file=sys.stderr
        )
    elif arguments.format == "table":
        print("For the plots and every flag, add -o DIR.", file=sys.stderr)


def compare(arguments: Namespace) -> None:
    from atlas.api.compare import compare_atlases

    table = compare_atlases(
        arguments.a, arguments.b, arguments.output, arguments.component, arguments.unit, TerminalReporter()
    )
    display.result(table, arguments.format, display.differences)
    hint = f"The maps are in {arguments.output / 'comparison.pdf'}." if arguments.output else "For maps, add -o DIR."
    print(printable(hint), file=sys.stderr)


def inspect(arguments: Namespace) -> None:
    display.result(api.inspect(arguments.file, quantity=arguments.quantity), arguments.format, display.grid_contents)


def init(arguments: Namespace) -> None:
    from atlas.api.init import write_templates

    recipe, stations = write_templates(arguments.folder, arguments.country)
    print(
        printable(
            f"Wrote {recipe} and {stations}. Edit them, and then: solar-atlas build {recipe} -o "
            f"{arguments.folder / 'atlas'}"
        )
    )


def download(arguments: Namespace) -> None:
    from atlas.recipe import load_recipe
    from atlas.sources.download import download_inputs
    from atlas.sources.inspection import entry_line
    from atlas.steps.network import region_of

    if arguments.recipe is None and arguments.country is None:
        raise AtlasError("Name a recipe file, or a country: solar-atlas download --country SAU -o DIR")
    recipe = load_recipe(arguments.recipe, {"grid": {"country": arguments.country} if arguments.country else {}})
    home = arguments.recipe.parent if arguments.recipe else Path()
    folder, years = arguments.output or home / "downloads", arguments.years or recipe.inputs.years
    period = (years[0], years[1]) if years else None
    entries = download_inputs(
        arguments.source, region_of(recipe.grid).shape.bounds, period, folder, TerminalReporter(), arguments.by_hour
    )

    inside = folder.resolve().is_relative_to(home.resolve())
    start = folder.resolve().relative_to(home.resolve()) if inside else folder.resolve()
    print(f"Put these lines in {arguments.recipe or 'a recipe in this folder'}:", file=sys.stderr)
    print("[inputs]")
    for name, keys in entries.items():
        print(entry_line(name, {**keys, "path": (start / keys["path"]).as_posix()}))


def _say_basis(atlas: StoredAtlas, output_format: str, *remarks: str) -> None:
    """Beside CSV and JSON it goes to standard error, so that programs can read the result as it is."""
    print(
        printable("\n".join([*remarks, *atlas.description.basis])),
        file=sys.stdout if output_format == "table" else sys.stderr,
    )
