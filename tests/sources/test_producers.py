import numpy as np
import pytest

from atlas.grid.region import bounds_region
from atlas.recipe import InputsSection
from atlas.sources.inputs import gather_inputs
from tests.support import build, monthly_field

AXES = np.arange(20, 30.0), np.arange(40, 50.0)


@pytest.mark.parametrize(
    ("key", "variable", "file", "attributes", "stated", "calibrated"),
    [
        ("cloud_cover", "tcc", "data.nc", {"GRIB_centre": "ecmf"}, None, True),
        ("cloud_cover", "tcc", "data.nc", {"history": "2021 by grib_to_netcdf-2.20.0"}, None, True),
        ("cloud_cover", "tcc", "ERA5_cloud.nc", {}, None, True),
        ("cloud_cover", "tcc", "cloud.nc", {}, None, False),
        ("cloud_cover", "tcc", "cloud.nc", {}, True, True),
        ("cloud_cover", "tcc", "era5.nc", {}, False, False),
        ("cloud_cover", "tcc", "cams_eac4.nc", {"institution": "ECMWF"}, None, False),
        ("cloud_cover", "tcc", "on_era5_grid.nc", {"title": "CERES SYN1deg"}, None, False),
        ("cloud_cover", "CLDTOT", "cloud.nc", {"Title": "MERRA2 tavg1_2d_rad_Nx"}, None, False),
        ("aod", "TOTEXTTAU", "aerosol.nc", {}, None, True),
        ("aod", "aod550", "data.nc", {"GRIB_centre": "ecmf"}, None, False),
        ("aod", "AOD_55", "a.nc", {"title": "NASA/POWER CERES/MERRA2 Climatologies"}, None, False),
    ],
)
def test_only_the_fitted_producers_are_calibrated(tmp_path, key, variable, file, attributes, stated, calibrated):
    monthly_field(lambda *_: 0.3, *AXES, variable).to_dataset().assign_attrs(attributes).to_netcdf(tmp_path / file)
    entries = InputsSection.model_validate({key: {"path": tmp_path / file, "variable": variable, "calibrate": stated}})
    region = bounds_region(44, 23, 47, 25)
    assert gather_inputs(entries, region, region.shape.bounds).calibrated == ({key} if calibrated else set())


def test_the_atlas_says_what_was_calibrated(tmp_path):
    monthly_field(lambda *_: 0.3, *AXES).to_netcdf(tmp_path / "era5.nc")
    with build(tmp_path, rest="[inputs]\ncloud_cover = 'era5.nc'\naod = 0.2") as built:
        method = " ".join(built._stored.description.method)
    assert "The cloud input is calibrated" in method
    assert "No calibration applies to the input of aerosol." in method
