from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
import rasterio
import shapely

from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.sources.download.dem_cache import DemCache
from atlas.sources.download.dem_mosaic import Mosaic
from tests.sources.download.dem_server import dem_server, height, tile_file
from tests.sources.download.support import cut_short, files_in, pauses  # noqa: F401

ONE_TILE = (10, 45, 11, 46)


def terrain(cache, bounds=ONE_TILE, cell_size=0.1, needed=None):
    """The heights, and the longitudes and latitudes of their cells."""
    mosaic = Mosaic(bounds, needed or shapely.box(*bounds), cell_size)
    dem = DemCache.of(list(mosaic.tiles.values()), mosaic.least_rows, cache)
    with rasterio.open(mosaic.joined(dem.land(Reporter()), dem.folder, Reporter())) as file:
        rows, columns = np.indices(file.shape) + 0.5
        return file.read(1), file.bounds.left + columns * file.res[0], file.bounds.top - rows * file.res[1]


def assert_true_to_the_ground(metres, lon, lat):
    errors = np.abs(metres - height(lon, lat))
    assert errors.mean() < 0.5 and errors.max() < 20  # the most is in the half pixel that a tile lacks at its edge


@pytest.mark.parametrize("bounds", [(-1, 49, 1, 51), (179, -1, 181, 1), (20, -90, 21, -89)])
def test_tiles_of_any_spacing_are_placed_to_the_half_pixel(tmp_path, bounds):
    corners = product(range(bounds[0], bounds[2]), range(bounds[1], bounds[3]))
    with dem_server([((west + 180) % 360 - 180, south) for west, south in corners], rows=1200):
        metres, lon, lat = terrain(tmp_path, bounds, cell_size=0.002)
    assert metres.shape[0] == 1200 * (bounds[3] - bounds[1])
    assert_true_to_the_ground(metres, lon, lat)


@pytest.mark.parametrize(("cell_size", "least", "most"), [(0.1, 0.05, 0.1), (0.02, 0.2, 0.35), (0.01, 1, 1)])
def test_only_the_needed_detail_is_fetched_and_only_once(tmp_path, cell_size, least, most):
    with dem_server([(10, 45)]) as server:
        assert_true_to_the_ground(*terrain(tmp_path, cell_size=cell_size))
        assert least <= server.sent / len(tile_file(10, 45, 240, True)) <= most
        terrain(tmp_path, cell_size=cell_size)
        terrain(tmp_path, cell_size=0.5)
    assert len(server.requests) == 3


def test_a_finer_atlas_does_not_make_do_with_an_overview(tmp_path):
    with dem_server([(10, 45)]) as server:
        terrain(tmp_path)
        terrain(tmp_path, cell_size=0.01)
    assert server.sent > len(tile_file(10, 45, 240, True))


@pytest.mark.parametrize(("lacks", "rows"), [("has_ranges", 240), ("has_overviews", 240), ("has_overviews", 40)])
def test_a_plainer_server_will_do(tmp_path, lacks, rows):
    with dem_server([(10, 45)], rows) as server:
        setattr(server, lacks, False)
        assert_true_to_the_ground(*terrain(tmp_path))
    assert server.sent == len(tile_file(10, 45, rows, server.has_overviews))


@pytest.mark.parametrize(("has_list", "absent"), [(True, 404), (False, 404), (False, 403)])
def test_the_sea_is_at_zero_and_is_remembered(tmp_path, has_list, absent):
    with dem_server([(10, 45)]) as server:
        server.has_list, server.absent = has_list, absent
        metres, lon, _ = terrain(tmp_path, (10, 45, 12, 46))
        terrain(tmp_path, (10, 45, 12, 46))
    assert (metres[lon > 11] == 0).all() and (metres[lon < 11] > 0).all()
    assert len(server.requests) == 3 + (not has_list)


def test_tiles_far_from_the_region_are_left_out(tmp_path):
    with dem_server(product(range(10, 15), range(45, 50))) as server:
        metres, *_ = terrain(tmp_path, (10, 45, 15, 50), needed=shapely.MultiPoint([(10.1, 45.1), (14.9, 49.9)]))
    assert len(set(server.requests)) == 3 and np.isfinite(metres).mean() == 2 / 25


def test_a_listed_tile_that_is_missing_is_an_error(tmp_path):
    with dem_server([(10, 45)]) as server, pytest.raises(AtlasError, match=r"lists the tile .*N45_00_E010"):
        server.lost.add((10, 45))
        terrain(tmp_path)


@pytest.mark.parametrize("fault", [503, "dropped", "html", "truncated"])
@pytest.mark.parametrize("request_number", [0, 2])
def test_a_passing_fault_is_retried(tmp_path, pauses, fault, request_number):  # noqa: F811
    with dem_server([(10, 45)]) as server:
        server.faults += [None] * request_number + [fault]
        assert_true_to_the_ground(*terrain(tmp_path))
    assert pauses == [2]


def test_the_next_run_fetches_only_what_is_lacking(tmp_path):
    bounds = (10, 45, 15, 46)
    with dem_server([(west, 45) for west in range(10, 15)]) as server:
        server.faults += [None] * 9 + [500] * 5
        with pytest.raises(AtlasError, match="5 tries: it answered HTTP 500"):
            terrain(tmp_path, bounds)
        assert_true_to_the_ground(*terrain(tmp_path, bounds))
    assert len(server.requests) == 9 + 5 + 2


def test_damaged_files_are_fetched_again(tmp_path):
    with dem_server([(10, 45)]) as server:
        first, *_ = terrain(tmp_path)
        for path in files_in(tmp_path):
            cut_short(path)
        np.testing.assert_array_equal(terrain(tmp_path)[0], first)
    assert (len(server.requests), len(files_in(tmp_path))) == (6, 3)


def test_two_builds_share_the_cache(tmp_path):
    with dem_server([(10, 45)]), ThreadPoolExecutor(2) as pool:
        first, second = pool.map(terrain, [tmp_path] * 2)
    np.testing.assert_array_equal(first, second)
    assert len(files_in(tmp_path)) == 3
