import geopandas as gpd
import numpy as np
import pycountry
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from atlas import AtlasError
from atlas.grid.countries import all_countries, find_country
from atlas.grid.region import boundary_region, bounds_region, country_region
from atlas.grid.regular import Grid
from atlas.grid.sphere import great_circle


def test_every_iso_country_has_borders():
    for country in pycountry.countries:
        found = find_country(country.alpha_3)
        assert found.shape.is_valid and found.shape.area > 0
        assert find_country(country.alpha_2) is found and find_country(country.name) is found


@pytest.mark.parametrize(
    ("typed", "code"),
    [("saudi arabia", "SAU"), (" sa ", "SAU"), ("Cote d’Ivoire", "CIV"), ("Turkey", "TUR"), ("St. Lucia", "LCA")],
)
def test_names_as_typed(typed, code):
    assert find_country(typed).code == code


def test_unknown_country_gets_a_suggestion():
    with pytest.raises(AtlasError, match="Did you mean 'Saudi Arabia'"):
        find_country("Saudia Arabia")


@pytest.mark.parametrize(("code", "km2"), [("QAT", 11_586), ("EGY", 1_001_450), ("RUS", 17_098_242), ("FJI", 18_274)])
def test_areas_are_near_the_official_ones(code, km2):
    assert country_region(code).area == pytest.approx(km2, rel=0.05)


@pytest.mark.parametrize(
    ("code", "kept", "far"),
    [
        ("NOR", (25.0, 70.0), (16.0, 78.6)),
        ("CHL", (-69.0, -54.0), (-109.35, -27.12)),
        ("FRA", (9.0, 42.2), (-53.0, 4.0)),
        ("USA", (-100.0, 40.0), (210.0, 64.0)),
    ],
)
def test_far_territories_are_left_out_with_a_note(code, kept, far):
    region = country_region(code)
    assert region.shape.contains(shapely.Point(kept)) and "left out" in region.notes[0]
    whole = country_region(code, far_territories=True)
    copies = shapely.points([(far[0] + turn, far[1]) for turn in (-360, 0, 360)])
    assert whole.shape.contains(copies).any() and not region.shape.contains(copies).any()
    assert not whole.notes


@pytest.mark.parametrize(
    ("code", "place"), [("MYS", (117, 5)), ("IDN", (139, -5)), ("RUS", (21, 54.7)), ("YEM", (53.9, 12.5))]
)
def test_major_or_close_parts_stay(code, place):
    assert country_region(code).shape.contains(shapely.Point(place))


def test_fiji_is_narrow_across_the_180th_meridian():
    west, _, east, _ = country_region("Fiji").shape.bounds
    assert 176 < west < 180 < east < 183
    assert bounds_region(177, -19, -178, -16).shape.bounds == (177, -19, 182, -16)
    assert great_circle([-17], [179.9], [-17], [-179.9]).item() == pytest.approx(21.3, abs=0.1)


@pytest.mark.parametrize("bounds", [(55, 16, 34, 32), (34, 32, 55, 16), (0, 0, 10, 95), (5, 5, 5, 6), (4e5, 0, 5e5, 1)])
def test_bounds_that_are_no_box(bounds):
    with pytest.raises(AtlasError, match="west, south, east, north"):
        bounds_region(*bounds)


@given(country=st.sampled_from(["BHR", "MLT", "FJI", "QAT", "MDV", "CHE"]), resolution=st.floats(0.04, 2))
def test_exactly_the_touched_cells_are_inside(country, resolution):
    shape = country_region(country).shape
    grid = Grid.covering(shape, resolution)
    lon, lat = np.meshgrid(grid.x.centres, grid.y.centres)
    shapely.prepare(shape)
    surely, possibly = (
        shape.intersects(shapely.box(lon - half, lat - half, lon + half, lat + half))
        for half in (0.499 * resolution, 0.501 * resolution)
    )
    touched = grid.touched_by(shape)
    assert touched.any() and (touched >= surely).all() and (touched <= possibly).all()
    assert sum(part.touched_by(shape).sum() for part in grid.chunks(7)) == touched.sum()


def test_aligned_bounds_get_no_extra_cells():
    assert Grid.covering(bounds_region(0.3, 0.7, 1.2, 1.1).shape, 0.1).shape == (4, 9)


def test_boundary_file_in_another_crs_and_with_a_twist(tmp_path):
    bow_tie = shapely.Polygon([(46, 24), (47, 25), (47, 24), (46, 25)])
    gpd.GeoSeries([bow_tie], crs=4326).to_crs(32638).to_file(tmp_path / "area.gpkg")
    shape = boundary_region(tmp_path / "area.gpkg").shape
    assert shape.is_valid and shape.area == pytest.approx(0.5, rel=0.01)


def test_boundary_file_without_areas(tmp_path):
    gpd.GeoSeries([shapely.Point(1, 2)], crs=4326).to_file(tmp_path / "points.geojson")
    with pytest.raises(AtlasError, match="no polygons"):
        boundary_region(tmp_path / "points.geojson")


def test_borders_stay_on_the_map():
    assert shapely.box(-180.01, -90.01, 180.01, 90).contains([country.shape for country in all_countries()]).all()
