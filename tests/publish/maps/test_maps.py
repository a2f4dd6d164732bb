import re

import matplotlib
import numpy as np
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure

from atlas.grid.region import bounds_region, country_region
from atlas.publish.maps.basemap import Basemap
from atlas.publish.maps.contours import draw_contours
from atlas.publish.maps.sheets import Sheets
from atlas.publish.maps.surface import Surface
from atlas.publish.maps.themes import Theme, theme_of
from atlas.publish.pages.edition import Edition
from atlas.publish.pages.style import RESOURCE_COLOURS, house_style
from tests.support import AWKWARD_NAMES

FIELDS = {
    "slope": lambda x, y: 5 + x / x.max(),
    "constant": lambda x, y: np.full_like(x, 5.0),
    "zero": lambda x, y: np.zeros_like(x),
    "on levels": lambda x, y: 5 + np.round(2 * x / x.max()) / 2,
    "holes": lambda x, y: np.where(np.abs(y) < y.max() / 5, np.nan, 5 + x / x.max()),
}


def drawn(region, function):
    west, south, east, north = region.shape.bounds
    basemap, figure = Basemap(region.shape), Figure(figsize=(6, 6))
    axes = basemap.draw(figure, (0.5, 0.5, 5, 5))
    mesh = basemap.projection.project(*np.meshgrid(np.linspace(west, east, 60), np.linspace(south, north, 60)))
    values = function(*mesh)
    scale = Theme("", [None], Surface(values[None], *[None] * 4), RESOURCE_COLOURS).scale(0)
    artists = draw_contours(axes, basemap, mesh, values, scale, shapely.Polygon(), basemap.size / 360)
    figure.draw_without_rendering()
    return axes, basemap, artists


@pytest.mark.parametrize("field", FIELDS)
def test_awkward_fields_are_drawn(field):
    axes, _, (filled, *_) = drawn(bounds_region(40, 20, 46, 26), FIELDS[field])
    assert sum(len(path.vertices) for path in filled.get_paths()) >= 4
    labels = [text.get_text() for text in axes.texts]
    assert all(re.fullmatch(r"[456]\.\d", label) for label in labels)
    assert bool(labels) == (field not in ("constant", "zero"))


@pytest.mark.parametrize("region", ["FJI", "RUS", "IDN", "CHL", "ATA", "VAT", (-180, -90, 180, 90)])
def test_awkward_regions_fill_their_frame_at_their_true_area(region):
    region = country_region(region) if isinstance(region, str) else bounds_region(*region)
    axes, basemap, _ = drawn(region, FIELDS["slope"])
    left, bottom, right, top = basemap.region.bounds
    assert 0.9 < max((right - left) / np.ptp(axes.get_xlim()), (top - bottom) / np.ptp(axes.get_ylim())) < 1.001
    assert basemap.region.area == pytest.approx(region.area, rel=0.01)


def test_the_scale_bar_is_true():
    axes, basemap, _ = drawn(bounds_region(40, 58, 46, 61), FIELDS["constant"])
    basemap.scale_bar(axes)
    first, last = (basemap.projection.to_degrees(*text.get_position()) for text in axes.texts[::2])
    assert pyproj.Geod(ellps="WGS84").inv(*first, *last)[2] / 1000 == pytest.approx(
        float(axes.texts[2].get_text()[:-3]), rel=0.01
    )


def test_names_do_not_collide(saudi):
    with house_style():
        figure = Sheets(Edition.as_built(saudi._stored)).map(theme_of(saudi._stored, "dni"))
        figure.draw_without_rendering()
        texts = max(figure.axes, key=lambda axes: len(axes.texts)).texts
        boxes = [shapely.box(*text.get_window_extent().extents).buffer(-1.5) for text in texts]
    assert {"Riyadh", "Jeddah", "6.0"} < {text.get_text() for text in texts}
    assert shapely.intersects(np.array(boxes)[:, None], boxes).sum() == len(boxes)


def test_the_colours_keep_their_order_in_grey():
    greys = RESOURCE_COLOURS(np.linspace(0, 1, 14))[:, :3] @ [0.299, 0.587, 0.114]
    assert (np.diff(greys) < -0.03).all()


def test_a_uniform_uncertainty_is_drawn_without_its_rounding_noise(saudi):
    unmeasured, measured = (theme_of(saudi._stored, f"{name}_uncertainty").surface.values for name in ("dhi", "dni"))
    assert (np.nanmax(unmeasured, axis=(1, 2)) == np.nanmin(unmeasured, axis=(1, 2))).all()
    assert (np.nanmax(measured, axis=(1, 2)) - np.nanmin(measured, axis=(1, 2)) > 2).all()


@pytest.mark.filterwarnings("error:Glyph")
def test_an_arabic_region_has_its_letters(provinces):
    with matplotlib.rc_context({"text.parse_math": False}):
        figure = Sheets(Edition.as_built(provinces._stored)).map(theme_of(provinces._stored, "dni"))
        figure.draw_without_rendering()
    assert set(AWKWARD_NAMES) < {text.get_text() for axes in figure.axes for text in axes.texts}
