"""All the inputs of one atlas, each from the recipe's file or from the starter climatology."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from atlas.grid.region import Region
from atlas.grid.regrid import fill_from_nearest, spacing
from atlas.grid.regular import Cells, Grid
from atlas.provenance import Origin
from atlas.quantities import INPUTS
from atlas.recipe import InputsSection
from atlas.sources.axes import Bounds, extent
from atlas.sources.field import Field
from atlas.sources.reading import COLUMN_QUANTITIES, read_field
from atlas.sources.starter import CONTINENTAL_ANGSTROM_EXPONENT, Starter

_FILLED_SHARE_TO_MENTION = 0.01
_STARTER_MARGIN = 4.0  # degrees: enough terrain to average over a coarse input's outer cells


@dataclass(frozen=True)
class Inputs:
    """The fields by quantity. As a Dataset, `aod_height` and the like hold the ground under each column."""

    fields: dict[str, Field]
    notes: list[str]

    @property
    def origins(self) -> dict[str, Origin]:
        """Where the inputs that shape the result came from."""
        idle = {"temperature"} | ({"angstrom_exponent"} if self.fields["aod"].origin.starter else set())
        return {name: field.origin for name, field in self.fields.items() if name not in idle}

    @property
    def layers(self) -> dict[str, Field]:
        heights = {f"{name}_height": field.height for name, field in self.fields.items() if field.height}
        return self.fields | heights

    def on_grid(self, grid: Grid) -> xr.Dataset:
        """On (month, lat, lon). Only the parts of the files that these cells need are read."""
        values = {
            name: (field.values.dims, field.on_cells(grid.lat, grid.lon), field.values.attrs)
            for name, field in self.layers.items()
        }
        return xr.Dataset(values, {"lat": grid.lat.centres, "lon": grid.lon.centres})

    def at(self, lat: np.ndarray, lon: np.ndarray) -> xr.Dataset:
        """On (month, place). Longitudes are numbered as the region's are."""
        values = {name: field.at(lat, lon).assign_attrs(field.values.attrs) for name, field in self.layers.items()}
        return xr.Dataset(values, {"lat": ("place", lat), "lon": ("place", lon)})


def gather_inputs(entries: InputsSection, region: Region, bounds: Bounds) -> Inputs:
    """Read and check every input within `bounds`, which hold the region and its stations."""
    west, south, east, north = bounds
    margin = _STARTER_MARGIN
    starter = Starter((west - margin, south - margin, east + margin, north + margin))
    fields, notes = {}, []
    for name, quantity in INPUTS.items():
        if (entry := getattr(entries, name)) is None:
            fields[name] = starter.field(name)
            continue
        fields[name], file_notes, also_held = read_field(quantity, entry, region.shape, bounds)
        notes += file_notes
        if name == "aod" and entries.angstrom_exponent is None:
            notes.append(_exponent_note(entry.path.name if "angstrom_exponent" in also_held else None))

    if entries.elevation is not None:
        fields["elevation"] = replace(fields["elevation"], behind=starter.terrain)
    for name in COLUMN_QUANTITIES:
        if fields[name].height is None:
            fields[name] = replace(fields[name], height=_terrain_under(fields[name], fields["elevation"]))
    if entries.cloud_cover is None:
        notes += _filled_cloud_notes(starter, region)
    return Inputs(fields, notes)


def _terrain_under(column: Field, terrain: Field) -> Field:
    """The terrain averaged over each cell of a coarse input: the user's where it covers the whole cell."""
    lat, lon = Cells(column.lat, spacing(column.lat)), Cells(column.lon, spacing(column.lon))
    heights = terrain.on_cells(lat, lon)
    if terrain.behind is not None:
        west, south, east, north = extent(terrain.values)
        covered = np.outer(_within(lat, south, north), _within(lon, west, east))
        heights = np.where(covered, heights, terrain.behind.on_cells(lat, lon))
    values = xr.DataArray(fill_from_nearest(heights), {"lat": column.lat, "lon": column.lon}, attrs={"units": "m"})
    return Field(values, terrain.origin)


def _within(cells: Cells, low: float, high: float) -> np.ndarray:
    return (cells.centres - 0.49 * cells.width >= low) & (cells.centres + 0.49 * cells.width <= high)


def _exponent_note(file_with_one: str | None) -> str:
    cure = (
        f'{file_with_one} has one: add angstrom_exponent = "{file_with_one}"'
        if file_with_one
        else "Add angstrom_exponent"
    )
    return (
        f"The Ångström exponent is taken as {CONTINENTAL_ANGSTROM_EXPONENT}, which makes DNI too high in "
        f"dusty air. {cure} under [inputs]."
    )


def _filled_cloud_notes(starter: Starter, region: Region) -> list[str]:
    west, south, east, north = region.shape.bounds
    sample = Grid.covering(region.shape, max(east - west, north - south, 1) / 100)
    share = starter.share_with_filled_cloud(sample, sample.touched_by(region.shape))
    if share < _FILLED_SHARE_TO_MENTION:
        return []
    return [
        f"The starter climatology has no cloud data for {share:.0%} of this region's cells and months (remote "
        "islands, high latitudes or dark months). They are filled from the nearest places and months, and "
        "may be far off. Give cloud_cover under [inputs], or stations."
    ]
