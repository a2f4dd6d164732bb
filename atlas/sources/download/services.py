"""The services that inputs can be downloaded from."""

from importlib.util import find_spec
from pathlib import Path

from atlas.errors import AtlasError, did_you_mean, listing, missing_extra
from atlas.grid.plane import Bounds
from atlas.progress import Reporter
from atlas.sources.download import cams, era5, merra2, nasa_power
from atlas.sources.download.order import Inputs, Order, Years

SOURCES = {"power": nasa_power.SOURCE, "era5": era5.SOURCE, "cams": cams.SOURCE, "merra2": merra2.SOURCE}


def download_inputs(
    source: str, bounds: Bounds, years: Years | None, folder: Path, reporter: Reporter, by_hour: bool = False
) -> Inputs:
    """Download what `folder` still lacks. Gives each recipe input's path, relative to `folder`, and variable."""
    if source not in SOURCES:
        raise AtlasError(f"There is no source '{source}'.{did_you_mean(source, SOURCES)} Choose {listing(SOURCES)}.")
    service = SOURCES[source]
    if by_hour and source != "era5":
        raise AtlasError(
            f"Cloud by hour of day cannot be downloaded from {service.title}. Use --source era5, or leave out "
            "--by-hour."
        )
    if years:
        service.check_years(years, "--years")
    if service.library and find_spec(service.library) is None:
        raise missing_extra("download", f"Downloading from {service.title} with {service.library}")
    try:
        return service.download(Order(bounds, years, by_hour, folder, reporter))
    except OSError as error:
        raise AtlasError(
            f"The download cannot be written to {folder}: {error.strerror or error}. Check the free space and your "
            "permissions, or choose another folder."
        ) from error
