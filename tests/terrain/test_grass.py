import shutil

import numpy as np
import pytest

from benchmarks.grass import DEM, Grass
from tests.terrain.landscapes import terrain_of


@pytest.fixture(scope="module")
def grass(reference_data, tmp_path_factory):
    if not shutil.which("grass"):
        pytest.skip("GRASS is not installed")
    return Grass(reference_data / DEM, tmp_path_factory.mktemp("grass"))


def test_horizons_agree_with_r_horizon(grass):
    for comparison in grass.horizons(15):
        assert comparison.theirs.mean() > 10
        # Between the eight directions of its grid, r.horizon takes a cell beside the ray for the ground on it.
        assert comparison.along_the_grid.rms < 0.5
        assert comparison.rms < 2.2
        assert np.median(np.abs(comparison.ours - comparison.theirs)) < 0.2


def test_the_yearly_beam_loss_agrees_with_r_sun(grass):
    comparison = grass.beam_loss(1)
    assert comparison.theirs.mean() > 5
    assert comparison.rms < 1.5


def test_one_valley_in_degrees_and_in_metres(reference_data):
    davos = 46.8, 9.83  # on the level floor of the valley
    metres, degrees = (
        terrain_of((reference_data / DEM).with_name(name), *davos).horizon_at(*davos).elevation
        for name in ("dem_SRTM1_proj.tif", "dem_SRTM1.tif")
    )
    assert degrees.mean() > 5
    assert np.sqrt(np.mean((metres - degrees) ** 2)) < 1
