import re
import socket

import numpy as np
import pytest
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from pypdf import PdfReader

from atlas.grid.region import bounds_region, country_region
from atlas.publish import themes
from atlas.publish.basemap import Basemap
from atlas.publish.contours import draw_contours
from atlas.quantities import MONTH_NAMES
from tests.support import SAUDI_STATIONS, build


def test_the_book_is_drawn_offline_and_says_what_it_rests_on(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    (tmp_path / "s.csv").write_text(SAUDI_STATIONS.read_text().replace("Qassim", r"$\frac{x$ <b>"))
    build(tmp_path, "bounds = [43, 23, 48, 27]\nresolution = 0.5", stations=tmp_path / "s.csv", pdf=True).close()
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "atlas/atlas.pdf").pages]

    maps = pages[1:40]
    expected = [(component, period) for component in ("GHI", "DNI", "DHI") for period in ("Year", *MONTH_NAMES)]
    for text, (component, period) in zip(maps, expected, strict=True):
        assert f"({component})" in text and period in text and "25°N" in text
        assert "unshaded horizon" in text and "coarse" in text and "2011-2015" in text
    assert "Validation" in pages[40] and r"$\frac{x$ <b>" in " ".join(pages[40:])


def test_a_uniform_uncertainty_is_drawn_without_its_rounding_noise(saudi):
    unmeasured, measured = (themes.uncertainty(saudi._stored, name).surface.values for name in ("dhi", "dni"))
    assert (np.nanmax(unmeasured, axis=(1, 2)) == np.nanmin(unmeasured, axis=(1, 2))).all()
    assert (np.nanmax(measured, axis=(1, 2)) - np.nanmin(measured, axis=(1, 2)) > 2).all()


FIELDS = {
    "slope": lambda x, y: 5 + x / x.max(),
    "constant": lambda x, y: np.full_like(x, 5.0),
    "zero": lambda x, y: np.zeros_like(x),
    "on levels": lambda x, y: 5 + np.round(2 * x / x.max()) / 2,
    "holes": lambda x, y: np.where(np.abs(y) < y.max() / 5, np.nan, 5 + x / x.max()),
}


def drawn(region, function, no_stations):
    west, south, east, north = region.shape.bounds
    basemap, figure = Basemap(region.shape), Figure(figsize=(6, 6))
    axes = basemap.draw(figure, (0.5, 0.5, 5, 5), no_stations)
    mesh = basemap.project(*np.meshgrid(np.linspace(west, east, 60), np.linspace(south, north, 60)))
    artists = draw_contours(axes, basemap, mesh, function(*mesh), ScalarMappable(Normalize(0, 8)), np.empty((0, 2)))
    figure.draw_without_rendering()
    return axes, artists


@pytest.mark.parametrize("field", FIELDS)
def test_awkward_fields_are_drawn(saudi, field):
    axes, (filled, *_) = drawn(bounds_region(40, 20, 46, 26), FIELDS[field], saudi.stations[:0])
    assert sum(len(path.vertices) for path in filled.get_paths()) >= 4
    labels = [text.get_text() for text in axes.texts]
    assert all(re.fullmatch(r"[456]\.\d", label) for label in labels)
    assert bool(labels) == (field not in ("constant", "zero"))


@pytest.mark.parametrize("region", ["FJI", "RUS", "ATA", "VAT", (-180, -90, 180, 90)])
def test_awkward_regions_fill_their_frame(saudi, region):
    region = country_region(region) if isinstance(region, str) else bounds_region(*region)
    axes, _ = drawn(region, FIELDS["slope"], saudi.stations[:0])
    left, bottom, right, top = Basemap(region.shape).region.bounds
    assert 0.9 < max((right - left) / np.ptp(axes.get_xlim()), (top - bottom) / np.ptp(axes.get_ylim())) < 1.001
