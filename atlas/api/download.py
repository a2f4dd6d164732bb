"""Download the gridded inputs of a region."""

from collections.abc import Sequence
from pathlib import Path

from atlas.progress import Reporter
from atlas.recipe import entry_line, load_recipe
from atlas.sources.download.services import download_inputs
from atlas.steps.region import region_of


def download(
    recipe: Path | None,
    output: Path | None,
    country: str | None,
    source: str,
    years: Sequence[int] | None,
    by_hour: bool,
    reporter: Reporter,
) -> list[str]:
    """Gives the lines for the recipe."""
    settings, home = load_recipe(recipe, {"grid": {"country": country}}), recipe.parent if recipe else Path()
    folder, years = output or home / "downloads", years or settings.inputs.years
    period = (years[0], years[1]) if years else None
    entries = download_inputs(source, region_of(settings.grid).shape.bounds, period, folder, reporter, by_hour)

    inside = folder.resolve().is_relative_to(home.resolve())
    start = folder.resolve().relative_to(home.resolve()) if inside else folder.resolve()
    lines = [entry_line(name, {**keys, "path": (start / keys["path"]).as_posix()}) for name, keys in entries.items()]
    return ["[inputs]", *lines]
