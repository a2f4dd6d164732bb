"""ERA5 monthly means from the Climate Data Store."""

from dataclasses import replace

from atlas.sources.download.copernicus import Dataset, Group, download_groups
from atlas.sources.download.order import Inputs, Order, Source

_DATASET = Dataset(
    source="era5",
    title="ERA5",
    site="https://cds.climate.copernicus.eu",
    name="reanalysis-era5-single-levels-monthly-means",
    suffix=".nc",
    box_step=1,
)
_MONTHLY = {
    "product_type": ["monthly_averaged_reanalysis"],
    "time": ["00:00"],
    "data_format": "netcdf",
    "download_format": "unarchived",
}
_BY_HOUR = {
    **_MONTHLY,
    "product_type": ["monthly_averaged_reanalysis_by_hour_of_day"],
    "time": [f"{hour:02}:00" for hour in range(24)],
}

_CLOUD = Group("cloud", {"tcc": "total_cloud_cover"}, {"cloud_cover": "tcc"}, _MONTHLY)
_CLOUD_BY_HOUR = replace(_CLOUD, name="cloud-by-hour", options=_BY_HOUR, steps_a_month=24, years_a_request=5)
_ATMOSPHERE = Group(
    "atmosphere",
    # The geopotential gives the height that the water column and the temperature refer to.
    {"tcwv": "total_column_water_vapour", "tco3": "total_column_ozone", "t2m": "2m_temperature", "z": "geopotential"},
    {"precipitable_water": "tcwv", "ozone": "tco3", "temperature": "t2m"},
    _MONTHLY,
)
_ALBEDO = Group("albedo", {"fal": "forecast_albedo"}, {"albedo": "fal"}, _MONTHLY)


def download(order: Order) -> Inputs:
    inputs = download_groups(_DATASET, [_CLOUD_BY_HOUR if order.by_hour else _CLOUD, _ATMOSPHERE, _ALBEDO], order)
    order.reporter.warn(
        [
            "ERA5 has no aerosol. Unless the recipe gives aod and angstrom_exponent, they come from the starter "
            "climatology; --source merra2 has both."
        ]
    )
    return inputs


SOURCE = Source(_DATASET.title, "cdsapi", first_year=1940, download=download)
