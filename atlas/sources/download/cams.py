"""Monthly means of the CAMS reanalysis (EAC4) from the Atmosphere Data Store."""

from atlas.sources.download.copernicus import Dataset, Group, download_groups
from atlas.sources.download.order import Inputs, Order, Source

_DATASET = Dataset(
    source="cams",
    title="CAMS",
    site="https://ads.atmosphere.copernicus.eu",
    name="cams-global-reanalysis-eac4-monthly",
    suffix=".zip",
    box_step=3,  # four cells of 0.75 degrees
)
_ATMOSPHERE = Group(
    "atmosphere",
    {
        "aod550": "total_aerosol_optical_depth_550nm",
        "tcwv": "total_column_water_vapour",
        "gtco3": "total_column_ozone",
        "t2m": "2m_temperature",
    },
    {"aod": "aod550", "precipitable_water": "tcwv", "ozone": "gtco3", "temperature": "t2m"},
    {"product_type": ["monthly_mean"], "data_format": "netcdf_zip"},
)


def download(order: Order) -> Inputs:
    inputs = download_groups(_DATASET, [_ATMOSPHERE], order)
    order.reporter.warn(
        [
            "The CAMS monthly means have no cloud, albedo or Ångström exponent. Unless the recipe gives them, they "
            "come from the starter climatology."
        ]
    )
    return inputs


SOURCE = Source(_DATASET.title, "cdsapi", first_year=2003, download=download)
