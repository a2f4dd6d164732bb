"""The first guess: the model on the inputs, at any places, and what the merge needs of those places."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from atlas.errors import AtlasError
from atlas.merge.aerosol import LOG_FACTORS, AerosolResponse
from atlas.merge.closure import close
from atlas.merge.covariance import Sites
from atlas.merge.fit import PRIORS, fit_kriging
from atlas.merge.kriging import Estimate, Residuals
from atlas.merge.patches import Patchwork
from atlas.model import calibration as terms
from atlas.model.atmosphere import Atmosphere, aod_above, broadband_aod, pressure_at, water_above
from atlas.model.cloud import by_solar_hour, opaque_cover, total_cover
from atlas.model.monthly import DEFAULT_CLEAR_SKY, monthly_irradiation
from atlas.quantities import COMPONENTS, yearly_mean
from atlas.recipe import ModelSection
from atlas.sources.inputs import Inputs

_ALBEDO_STEP = 0.125  # a clear difference, as a drift
_REFERENCE_STEP = 0.03  # the same, of the log of a reference over the model
_DARK = 0.05  # kWh/m²/day


def atmosphere(inputs: xr.Dataset) -> Atmosphere:
    """The air above each place, with aerosol and water brought from their own ground to its elevation."""
    values = {str(name): variable.to_numpy() for name, variable in inputs.data_vars.items()}
    elevation = values["elevation"]
    aod = broadband_aod(values["aod"], inputs["aod"].attrs["wavelength"], values["angstrom_exponent"])
    return Atmosphere(
        pressure=pressure_at(elevation),
        water=water_above(values["precipitable_water"], elevation - values["precipitable_water_height"]),
        ozone=values["ozone"],
        aod=aod_above(aod, elevation - values["aod_height"]),
        albedo=values["albedo"],
        angstrom_exponent=values["angstrom_exponent"],
    )


def _cover(inputs: xr.Dataset, name: str) -> np.ndarray | None:
    """On (month, place), or on (solar hour, month, place) where it has a daily cycle."""
    if name not in inputs:
        return None
    if (cycle := inputs.get(f"{name}_by_hour")) is None:
        return inputs[name].to_numpy()
    # A single year has the usual cycle around its own mean.
    hourly = (cycle.variable - cycle.variable.mean("hour") + inputs[name].variable).clip(0, 1)
    return by_solar_hour(hourly.to_numpy(), cycle["hour"].to_numpy(), inputs["lon"].to_numpy())


def clouds(inputs: xr.Dataset, opaque_gain: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Total and opaque cover; either is estimated from the other where it is not given."""
    total, opaque = _cover(inputs, "cloud_cover"), _cover(inputs, "opaque_cloud")
    if total is None:
        assert opaque is not None
        return total_cover(opaque), opaque
    return total, np.minimum(opaque_cover(total, opaque_gain) if opaque is None else opaque, total)


def at_stations(inputs: Inputs, places: pd.DataFrame) -> xr.Dataset:
    """The inputs on (..., place), at each station's own elevation, or the terrain's where it gives none."""
    cells = inputs.at(places["lat"].to_numpy(float), places["lon"].to_numpy(float))
    stated = xr.DataArray(places["elevation"].to_numpy(float), dims="place")
    return cells.assign(elevation=stated.fillna(cells["elevation"]))


def _bare_sites(cells: xr.Dataset) -> Sites:
    lat, lon, elevation = (cells[name].to_numpy().astype(float) for name in ("lat", "lon", "elevation"))
    return Sites.at(lat, lon, elevation / 1000)


def reference_of(cells: xr.Dataset, model: np.ndarray) -> np.ndarray:
    """The reference grids on (component, month, place), or NaN. A yearly one gets the model's seasons."""
    reference = np.full(model.shape, np.nan)
    for index, component in enumerate(COMPONENTS):
        if (own := cells.get(f"reference_{component}")) is not None:
            reference[index] = own.to_numpy() * (1 if "month" in own.dims else model[index] / yearly_mean(model[index]))
    return reference


@dataclass(frozen=True)
class Model:
    """The climatological model, as a recipe sets it up. Its methods take inputs on (month, place)."""

    clear_sky: str = DEFAULT_CLEAR_SKY
    calibration: terms.Calibration = terms.PLAIN
    reference_use: str = "compare"
    aeronet: Patchwork | None = None

    def with_aeronet(self, depths: pd.DataFrame, inputs: Inputs) -> "Model":
        """With the input's aerosol depth kriged to sun photometers'."""
        sites = depths.drop_duplicates(["lat", "lon"]).reset_index(drop=True)
        cells = at_stations(inputs, sites)
        month, site = depths["month"].to_numpy() - 1, depths.groupby(["lat", "lon"], sort=False).ngroup().to_numpy()
        ratios, errors = np.full((2, 12, len(sites)), np.nan)
        given = np.broadcast_to(np.maximum(atmosphere(cells).aod, 0.005), ratios.shape)
        ratios[month, site], errors[month, site] = np.log(depths["aod"] / given[month, site]), depths["error"]
        if np.isnan(ratios).all():
            raise AtlasError("No AERONET site lies where the inputs have values. Give sites in or near the region.")
        residuals = Residuals(ratios, errors, _bare_sites(cells))
        return replace(self, aeronet=fit_kriging(residuals, PRIORS["aerosol"], np.arange(len(sites))))

    def air(self, cells: xr.Dataset, aerosol_factor: np.ndarray | float | None = None) -> Atmosphere:
        air = atmosphere(cells)
        aod = air.aod * (1 if aerosol_factor is None else aerosol_factor)
        if self.aeronet:
            aod = aod * np.exp(self.aeronet.predict(_bare_sites(cells)).mean)
        return air._replace(aod=aod)

    def physics(
        self, cells: xr.Dataset, aerosol_factor: np.ndarray | float | None = None, cloudless: bool = False
    ) -> np.ndarray:
        """GHI, DNI and DHI on (component, month, place)."""
        total, opaque = (None, None) if cloudless else clouds(cells, self.calibration.opaque_gain)
        air = self.air(cells, aerosol_factor)
        return monthly_irradiation(cells["lat"].to_numpy(), air, total, opaque, self.clear_sky, self.calibration)

    def first_guess(self, cells: xr.Dataset) -> np.ndarray:
        """The model; or the reference grids, with the model filling in their gaps and the other components."""
        model = self.physics(cells)
        if self.reference_use != "first_guess":
            return model
        ratios = self._against_reference(cells, model)
        doubts = np.array([PRIORS[component].regional ** 2 for component in COMPONENTS])[:, None, None]
        return model * np.exp(
            close(model, Estimate(np.nan_to_num(ratios), doubts * np.where(np.isnan(ratios), 1, 1e-4)))
        )

    def _against_reference(self, cells: xr.Dataset, model: np.ndarray) -> np.ndarray:
        return np.clip(
            np.log((reference_of(cells, model) + _DARK / 50) / np.where(model > _DARK, model, np.nan)), -1, 1
        )

    def sites(self, cells: xr.Dataset, first_guess: np.ndarray) -> Sites:
        sites = _bare_sites(cells)
        drifts = [sites.height, cells["albedo"].to_numpy() / _ALBEDO_STEP]
        if self.reference_use == "drift":
            ratios = np.nan_to_num(self._against_reference(cells, first_guess)) / _REFERENCE_STEP
            drifts += [own for name, own in zip(COMPONENTS, ratios, strict=True) if f"reference_{name}" in cells]
        return sites._replace(
            drifts=np.array([np.broadcast_to(drift, (12, len(sites.lat))) for drift in drifts], np.float32)
        )

    def response(self, cells: xr.Dataset) -> AerosolResponse:
        return AerosolResponse(np.array([self.physics(cells, factor) for factor in np.exp(LOG_FACTORS)]))


class FirstGuess(NamedTuple):
    model: Model
    inputs: Inputs


def first_guess(settings: ModelSection, inputs: Inputs, photometers: pd.DataFrame | None) -> FirstGuess:
    own_aerosol = "aod" in inputs.calibrated
    names = [
        *(terms.WEATHER_TERMS if own_aerosol or settings.aeronet else ()),
        *(terms.AEROSOL_SOURCE_TERMS if own_aerosol and not settings.aeronet else ()),
        *(terms.CLOUD_SOURCE_TERMS if "cloud_cover" in inputs.calibrated else ()),
    ]
    model = Model(settings.clear_sky, terms.FITTED[settings.clear_sky].only(*names), inputs.reference_use)
    return FirstGuess(model if photometers is None else model.with_aeronet(photometers, inputs), inputs)
