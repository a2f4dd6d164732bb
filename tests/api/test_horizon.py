import io

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient
from pypdf import PdfReader
from PySAM import Pvwattsv8

import atlas
from atlas.api.arguments import horizon_from
from atlas.publish.reports.sun_paths import sun_paths
from atlas.web.app import create_app
from tests.support import build, write_geotiff

RISE = 25  # degrees


def hillside(folder, lat, lon=45.0):
    """Level to the west of the site, and rising towards the north-east."""
    step = 0.001
    north, east = np.meshgrid(*(111_195 * step * np.arange(-60, 61) * sign for sign in (-1, 1)), indexing="ij")
    uphill = (north + east * np.cos(np.radians(lat))) / np.sqrt(2)
    heights = 1000 + np.tan(np.radians(RISE)) * np.maximum(uphill - 500, 0)
    write_geotiff(folder / "dem.tif", heights.astype("float32"), lon - 60.5 * step, lat + 60.5 * step, step, unit="m")
    return folder / "dem.tif"


def test_the_command_prints_the_hill_in_the_north_east(tmp_path, run):
    status, out, _ = run("horizon", "--elevation", hillside(tmp_path, 24), "--lat", 24, "--lon", 45, "--format", "csv")
    heights = pd.read_csv(io.StringIO(out), index_col="azimuth")["elevation"]
    assert status == 0 and out.startswith("azimuth,elevation\n")
    assert heights[45] == pytest.approx(RISE - 1.2, abs=0.7) and heights[225] < 0.5


@pytest.mark.parametrize("lat", [24, -24])
@pytest.mark.parametrize("name", ["h.csv", "h.HOR", "h.txt", "h.sam.csv"])
def test_each_file_reads_back(tmp_path, lat, name):
    table = atlas.horizon(hillside(tmp_path, lat), lat, 45, tmp_path / name)
    horizon, notes = horizon_from(tmp_path / name, lat)
    np.testing.assert_allclose(
        horizon.towards(table["azimuth"]), table["elevation"], atol=0.8 if "HOR" in name else 0.02
    )
    assert not notes
    if "HOR" in name:
        points = np.loadtxt(tmp_path / name, skiprows=1)
        assert points[points[:, 1].argmax(), 0] == pytest.approx(-135 if lat > 0 else -45, abs=9)


def test_sam_loses_as_much_beam_to_our_table_as_our_series_does(tmp_path, saudi):
    table = atlas.horizon(hillside(tmp_path, 24), 24, 45, tmp_path / "h.sam.csv")
    hours = saudi.series(24, 45, tmp_path / "open.sam.csv")
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.solar_resource_file = str(tmp_path / "open.sam.csv")
    model.Shading.shading_en_azal = 1
    model.Shading.shading_azal = np.loadtxt(tmp_path / "h.sam.csv", delimiter=",").tolist()
    model.execute()
    theirs = 1 - np.average(model.Outputs.shad_beam_factor, weights=hours["dni"])
    ours = 1 - saudi.series(24, 45, horizon=table)["dni"].sum() / hours["dni"].sum()
    assert ours > 0.02 and theirs == pytest.approx(ours, abs=0.005)


def test_a_failure_leaves_the_earlier_file(tmp_path, run, monkeypatch):
    def full_disk(*arguments):
        arguments[-1].write_text("half")
        raise OSError(28, "No space left on device")

    place = "horizon", "--elevation", hillside(tmp_path, 24), "--lat", 24, "--lon", 45, "-o"
    assert run(*place, tmp_path / "h.pdf")[0] == 0
    monkeypatch.setattr("atlas.publish.reports.horizon.write_sun_chart", full_disk)
    assert "No space" in run(*place, tmp_path / "h.pdf")[2] and ".hor for PVsyst" in run(*place, tmp_path / "h.x")[2]
    assert "21 December" in PdfReader(tmp_path / "h.pdf").pages[0].extract_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dem.tif", "h.pdf"]


@pytest.mark.parametrize(("lat", "june", "december"), [(46, 67.4, 20.6), (-33, 33.6, 80.4), (5, 71.6, 61.6)])
def test_the_charts_suns_culminate_where_they_should(lat, june, december):
    days = dict(sun_paths(lat).days)
    heights = [np.vstack(days[name])[:, 1].max() for name in ("21 June", "21 December")]
    assert heights == pytest.approx([june, december], abs=0.11)


def test_the_report_and_the_api_give_a_site_its_own_horizon(tmp_path):
    dem, grid = hillside(tmp_path, 24), "bounds = [44.98, 23.98, 45.02, 24.02]\nresolution = 0.02"
    with build(tmp_path, grid, '[inputs]\nelevation = "dem.tif"', shading=True) as built:
        table = built.lookup(24.001, 45.001, report=tmp_path / "site.pdf")
        client = TestClient(create_app(built._stored))
        site = client.get("/api/site?lat=24.001&lon=45.001").json()
        batch = client.post("/api/sites", json={"sites": [{"lat": 0, "lon": 0}, {"lat": 24.001, "lon": 45.001}]}).json()
        assert client.get("/api/site?lat=0&lon=0").status_code == 404 and client.get("/page/sun/24").json()["days"]
    assert site["monthly"] == table[:12][list(site["monthly"])].to_dict("list") == batch["sites"][1]["monthly"]
    assert site["year"]["sky_view"] == table["sky_view"][0] < 1 and "error" in batch["sites"][0]
    assert site["horizon"]["elevation"] == pytest.approx(atlas.horizon(dem, 24.001, 45.001)["elevation"], abs=0.1)
    (page,) = PdfReader(tmp_path / "site.pdf").pages
    assert "21 December" in page.extract_text() and "Sky-view factor" in page.extract_text()
