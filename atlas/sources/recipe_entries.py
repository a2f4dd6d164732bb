"""A recipe's entries as Fields: constants, cloud in layers, aerosol at its wavelengths, columns on their ground."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from atlas.errors import AtlasError
from atlas.model.cloud_layers import HIGH_OPACITY
from atlas.provenance import Origin
from atlas.quantities import GRIDDED, INPUTS
from atlas.recipe import InputFile, InputsSection, InputValue
from atlas.sources.field import Field, uniform
from atlas.sources.source import Request, Source, with_values
from atlas.sources.variables import (
    USUAL_WAVELENGTH,
    all_maps,
    candidates,
    choose_variable,
    cloud_layers,
    converter,
    wavelength_of,
)

COLUMN_QUANTITIES = ("aod", "precipitable_water")  # these depend on the height of the ground below


class EntryReader:
    """Reads the entries of one recipe, opening each file once."""

    def __init__(self, request: Request) -> None:
        self.notes: list[str] = []
        self._request = request
        self._source = cache(lambda path, crs: Source(InputFile(path=path, crs=crs)))

    def source(self, entry: InputFile) -> Source:
        return self._source(entry.path, entry.crs)

    def fields(self, entries: InputsSection) -> dict[str, Field]:
        fields: dict[str, Field] = {}
        if isinstance(entries.cloud_cover, InputFile):
            fields |= self._layered_cloud(entries.cloud_cover)
        for name in INPUTS:
            if (entry := getattr(entries, name)) is not None and (name != "cloud_cover" or name not in fields):
                fields[name] = self.field(name, entry)
        if "aod" in fields and "angstrom_exponent" not in fields:
            fields |= self._exponent_from_two_depths(fields["aod"], entries)
        elif entries.second_aod:
            raise AtlasError(
                "second_aod gives the Ångström exponent together with aod. Give aod, and no angstrom_exponent."
            )
        return fields

    def field(self, name: str, entry: InputFile | InputValue, may_end: bool = False) -> Field:
        quantity = GRIDDED[name]
        if isinstance(entry, InputValue):
            values = converter(quantity, entry.unit or quantity.unit, f"The recipe's {name}")(
                uniform(entry.value, name, "")
            )
            field = Field(
                values, Origin(f"{entry.value:g} {entry.unit or quantity.unit.strip('1')}".strip() + " everywhere")
            )
            return _at_wavelength(field, entry.wavelength or USUAL_WAVELENGTH) if name == "aod" else field

        source = self.source(entry)
        variable = choose_variable(source.opened, quantity, entry.variable, source.name)
        field = source.read(variable, quantity, replace(self._request, may_end=may_end), self.notes, entry.unit)
        if name in COLUMN_QUANTITIES and (heights := candidates(source.opened, INPUTS["elevation"])):
            height = source.read(heights[0], INPUTS["elevation"], self._request, [])
            field = replace(field, height=replace(height, values=height.values.fillna(0)))
        if name != "aod":
            return field
        wavelength = entry.wavelength or wavelength_of(all_maps(source.opened)[variable])
        if wavelength is None:
            self.notes.append(
                f"{source.name} does not say its wavelength; 550 nm is assumed. If not, add wavelength = ... to its "
                "entry."
            )
        return _at_wavelength(field, wavelength or USUAL_WAVELENGTH)

    def _layered_cloud(self, entry: InputFile) -> dict[str, Field]:
        """Layers are used if the recipe names them, or if the file has no total. They overlap at random."""
        source, cloud = self.source(entry), INPUTS["cloud_cover"]
        names = entry.layers or (
            [] if entry.variable or candidates(source.opened, cloud) else cloud_layers(source.opened)
        )
        if not names:
            return {}
        low, middle, high = (
            source.read(
                choose_variable(source.opened, cloud, name, source.name), cloud, self._request, self.notes, entry.unit
            )
            for name in names
        )
        low = replace(low, origin=replace(low.origin, variable=", ".join(names)))

        def cover(high_share: float) -> Field:
            return with_values(
                low, lambda a, b, c: (1 - (1 - a) * (1 - b) * (1 - high_share * c)).assign_attrs(a.attrs), middle, high
            )

        return {"cloud_cover": cover(1), "opaque_cloud": cover(HIGH_OPACITY)}

    def _exponent_from_two_depths(self, aod: Field, entries: InputsSection) -> dict[str, Field]:
        second, first = entries.second_aod, entries.aod
        if second is None and isinstance(first, InputFile):
            opened = self.source(first).opened
            others = {name: wavelength_of(all_maps(opened)[name]) or 0 for name in candidates(opened, INPUTS["aod"])}
            # The exponent is to carry the depth to 700 nm, so the best second wavelength lies beyond that.
            if usable := [
                name for name, length in others.items() if length and length != aod.values.attrs["wavelength"]
            ]:
                second = first.model_copy(
                    update={"variable": min(usable, key=lambda name: abs(others[name] - 800)), "wavelength": None}
                )
            elif candidates(opened, INPUTS["angstrom_exponent"]):
                self.notes.append(
                    f"{first.path.name} holds an Ångström exponent. To use it, add angstrom_exponent = "
                    f'"{first.path.name}".'
                )
        if second is None:
            return {}

        other = self.field("aod", second)
        span = np.log(other.values.attrs["wavelength"] / aod.values.attrs["wavelength"])
        if (
            abs(span) < 0.05
            or other.values.shape != aod.values.shape
            or not np.allclose(other.x, aod.x)
            or not np.allclose(other.y, aod.y)
        ):
            raise AtlasError(
                "aod and second_aod must be on one grid, at wavelengths at least 5 % apart. State each with "
                "wavelength = ... in nm."
            )

        def exponent(near: xr.DataArray, far: xr.DataArray) -> xr.DataArray:
            ratio = near.clip(min=1e-3) / far.clip(min=1e-3).data
            return (np.log(ratio) / span).clip(*INPUTS["angstrom_exponent"].valid).drop_attrs().assign_attrs(units="1")

        origin = replace(other.origin, variable=f"{aod.origin.variable}, {other.origin.variable}")
        return {"angstrom_exponent": replace(with_values(aod, exponent, other), origin=origin, height=None)}


def _at_wavelength(field: Field, wavelength: float) -> Field:
    return with_values(field, lambda values: values.assign_attrs(wavelength=wavelength))
