"""All the inputs of one atlas, each from the recipe or from the starter climatology."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.grid.plane import Bounds
from atlas.grid.region import Region
from atlas.grid.regrid import fill_from_nearest, spacing
from atlas.grid.regular import Cells, Grid
from atlas.provenance import Origin
from atlas.quantities import COMPONENTS, INPUTS, LABELS
from atlas.recipe import InputsSection, InputValue, ReferenceSection
from atlas.sources.field import Field
from atlas.sources.producers import FITTED_TO, is_from
from atlas.sources.recipe_entries import COLUMN_QUANTITIES, EntryReader
from atlas.sources.source import Request
from atlas.sources.starter import CONTINENTAL_ANGSTROM_EXPONENT, Starter
from atlas.sources.terrain import Terrain

_FILLED_SHARE_TO_MENTION = 0.01
_STARTER_MARGIN = 4.0  # degrees: enough terrain to average over a coarse input's outer cells
_NO_REFERENCE = ReferenceSection()
_CLOUDS = {"cloud_cover", "opaque_cloud"}


@dataclass(frozen=True)
class Inputs:
    """The fields by quantity, and the years that an atlas by year has."""

    fields: dict[str, Field]
    notes: list[str]
    years: tuple[int, ...] = ()
    calibrated: frozenset[str] = frozenset()  # those that the calibration is to apply to
    reference_use: str = "compare"
    for_pv: bool = False  # nothing else needs the temperature
    aerosol_varies: bool = False  # it is a true mean over clean and hazy days, not an effective depth
    bounds: Bounds = (-180, -90, 180, 90)
    terrain: Terrain | None = None  # for horizons
    aids: dict[str, Field] = dataclasses.field(default_factory=dict)  # derived from the inputs, and not stored

    @property
    def origins(self) -> dict[str, Origin]:
        """Where the inputs that shape the result came from."""
        idle = (set() if self.for_pv else {"temperature"}) | (
            {"angstrom_exponent"}
            if self.fields["aod"].origin.starter and self.fields["angstrom_exponent"].origin.starter
            else set()
        )
        return {name: self.fields[name].origin for name in LABELS if name in self.fields.keys() - idle}

    @cached_property
    def layers(self) -> dict[str, Field]:
        """The fields and their companions: `aod_height`, `cloud_cover_by_hour`, `ozone_by_year` and the like."""
        companions = {
            f"{name}_{kind}": companion
            for name, field in self.fields.items()
            for kind in ("height", "by_hour", "by_year")
            if (companion := getattr(field, kind))
        }
        return self.fields | companions

    def in_cells(self, grid: Grid, inside: np.ndarray) -> xr.Dataset:
        """On (..., place), for the cells that are true in `inside`."""
        rows, columns = np.nonzero(inside)
        lon, lat = grid.plane.to_degrees(grid.x.centres[columns], grid.y.centres[rows])

        def inner(field: Field) -> np.ndarray:
            values = _flat(field.on_grid(grid))
            return values if inside.all() else values.take(np.flatnonzero(inside), axis=-1)

        return self._by_place(self.layers, inner, lat, lon)

    def on_cells(self, lat: Cells, lon: Cells) -> xr.Dataset:
        """On (..., place), row after row, without the single years."""
        centres = (axis.ravel() for axis in np.meshgrid(lat.centres, lon.centres, indexing="ij"))
        return self._by_place(self._means, lambda field: _flat(field.on_cells(lat, lon)), *centres)

    def at(self, lat: np.ndarray, lon: np.ndarray) -> xr.Dataset:
        """On (..., place), without the single years."""
        return self._by_place(self._means, lambda field: field.at(lat, lon).to_numpy(), lat, lon)

    @property
    def _means(self) -> dict[str, Field]:
        return {name: field for name, field in self.layers.items() if not name.endswith("by_year")}

    def _by_place(
        self, layers: dict[str, Field], sample: Callable[[Field], np.ndarray], lat: np.ndarray, lon: np.ndarray
    ) -> xr.Dataset:
        variables, coords = {}, {"lat": ("place", np.clip(lat, -90, 90)), "lon": ("place", lon)}
        for name, field in (layers | self.aids).items():
            variables[name] = (*field.leading_axes, "place"), sample(field), field.values.attrs
            coords |= {dim: (dim, axis) for dim, axis in field.leading_axes.items()}
        return xr.Dataset(variables, coords)


def _flat(maps: np.ndarray) -> np.ndarray:
    return maps.reshape(*maps.shape[:-2], -1)


def gather_inputs(
    entries: InputsSection, region: Region, bounds: Bounds, reference: ReferenceSection = _NO_REFERENCE
) -> Inputs:
    """Read and check every input within `bounds`, which hold the region and its stations."""
    period = (entries.years[0], entries.years[1]) if entries.years else None
    reader = EntryReader(Request(region.shape, bounds, period, entries.by_year))
    fields, notes = reader.fields(entries), reader.notes
    for component in COMPONENTS:
        if entry := getattr(reference, component):
            field = reader.field(component, entry, may_end=reference.use == "blend")
            leads = reference.use == "first_guess"
            fields[f"reference_{component}"] = field if leads else replace(field, by_year=None)
    west, south, east, north = bounds
    margin = _STARTER_MARGIN
    starter = Starter((west - margin, south - margin, east + margin, north + margin))

    if "aod" in fields and "angstrom_exponent" not in fields and fields["aod"].values.attrs["wavelength"] != 700:
        notes.append(
            f"The Ångström exponent is taken as {CONTINENTAL_ANGSTROM_EXPONENT}, which makes DNI too high in dusty "
            "air. Give angstrom_exponent (about 0.3 for desert dust) or second_aod under [inputs]."
        )
    if "elevation" in fields:
        fields["elevation"] = replace(fields["elevation"], behind=starter.terrain)
    if not _CLOUDS & fields.keys():
        fields["cloud_cover"] = starter.field("cloud_cover")
        notes += _filled_cloud_notes(starter, region)
    fields |= {name: starter.field(name) for name in INPUTS.keys() - _CLOUDS - fields.keys()}

    for name in (*COLUMN_QUANTITIES, "temperature"):
        if isinstance(getattr(entries, name), InputValue):  # it is to hold at every height
            fields[name] = replace(fields[name], height=fields["elevation"])
        elif fields[name].height is None:
            fields[name] = replace(fields[name], height=_terrain_under(fields[name], fields["elevation"]))
    cycles = [fields[name].by_hour for name in _CLOUDS & fields.keys()]
    if len({tuple(cycle.leading_axes["hour"]) if cycle else () for cycle in cycles}) > 1:
        raise AtlasError("cloud_cover and opaque_cloud must come at the same hours of the day, or both without hours.")
    inputs = _with_common_years(fields, notes) if entries.by_year else Inputs(fields, notes)
    return replace(
        inputs,
        calibrated=frozenset(name for name in FITTED_TO if _is_calibrated(name, entries, fields, reader)),
        aerosol_varies=entries.aod is not None and entries.aod.calibrate is not False,
        reference_use=reference.use,
        bounds=bounds,
        aids={"relief": starter.relief()},
    )


def _is_calibrated(name: str, entries: InputsSection, fields: dict[str, Field], reader: EntryReader) -> bool:
    if (entry := getattr(entries, name)) is None:  # the starter's fields are effective values already
        return False
    if entry.calibrate is not None or isinstance(entry, InputValue):
        return bool(entry.calibrate)
    return is_from(FITTED_TO[name], reader.source(entry).opened, fields[name].origin.variable)


def _with_common_years(fields: dict[str, Field], notes: list[str]) -> Inputs:
    series = {name: field.by_year for name, field in fields.items() if field.by_year and name != "temperature"}
    whole = {
        name: set(field.values["year"].to_numpy()[field.values.notnull().any(field.plane.dims).all("month")].tolist())
        for name, field in series.items()
    }
    years = sorted(set.intersection(*whole.values())) if whole else []
    if len(years) < 2:
        spans = (
            listing(f"{name} has {listing(sorted(own), most=4) or 'none'}" for name, own in whole.items())
            or "no input has dates"
        )
        raise AtlasError(f"by_year needs two or more whole years in every input that has dates, but {spans}.")
    if fixed := [name for name in ("cloud_cover", "aod") if name in fields.keys() - series.keys()]:
        notes.append(
            f"The variability between years leaves out that of {listing(fixed)}, which has no single years, so it "
            "is too low."
        )

    def in_common(name: str, field: Field) -> Field | None:
        return (
            replace(series[name], values=series[name].values.sel(year=years).fillna(field.values))
            if name in series
            else None
        )

    return Inputs(
        {name: replace(field, by_year=in_common(name, field)) for name, field in fields.items()}, notes, tuple(years)
    )


def _terrain_under(column: Field, terrain: Field) -> Field:
    """The terrain averaged over each cell of a coarse input: the user's where it covers the whole cell."""
    cells = Cells(column.y, spacing(column.y)), Cells(column.x, spacing(column.x))
    heights = (terrain.behind or terrain).on_cells(*cells, column.plane)
    if terrain.behind is not None:
        x, y = np.meshgrid(column.x, column.y)
        corners = [
            (x + right * cells[1].width, y + up * cells[0].width) for right in (-0.49, 0.49) for up in (-0.49, 0.49)
        ]
        covered = np.all([terrain.covers(*column.plane.to_degrees(*corner)) for corner in corners], axis=0)
        if covered.any():
            heights = np.where(covered, terrain.on_cells(*cells, column.plane), heights)
    values = xr.DataArray(
        fill_from_nearest(heights),
        dict(zip(column.plane.dims, (column.y, column.x), strict=True)),
        attrs={"units": "m"},
    )
    return Field(values, terrain.origin, column.plane)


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
