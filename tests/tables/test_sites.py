import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from atlas import AtlasError
from atlas.tables.places import read_sites

SITES = pd.DataFrame({"site": ["الرياض", "007"], "lat": [24.7, 21.5], "lon": [46.7, 39.25]})


@pytest.mark.parametrize(("name", "crs"), [("s.gpkg", 32638), ("s.shp", 3857), ("s.geojson", 4326), ("s.kml", 4326)])
def test_gis_files(tmp_path, name, crs):
    points = gpd.GeoDataFrame({"Name": SITES.site}, geometry=gpd.points_from_xy(SITES.lon, SITES.lat), crs=4326)
    points.to_crs(crs).to_file(tmp_path / name, driver="KML" if name.endswith("kml") else None)
    sites, notes = read_sites(tmp_path / name)
    pd.testing.assert_frame_equal(sites, SITES)
    assert not notes


def test_an_area_and_a_feature_without_geometry(tmp_path):
    gpd.GeoDataFrame({"name": ["plot", "lost"]}, geometry=[shapely.box(46, 24, 47, 25), None], crs=4326).to_file(
        tmp_path / "s.gpkg"
    )
    sites, notes = read_sites(tmp_path / "s.gpkg")
    np.testing.assert_array_equal(sites.lat, [24.5, np.nan])
    assert "within each is used: plot" in notes[0] and "'lost' has no geometry" in notes[1]


def test_a_workbook_with_coordinates_as_people_write_them(tmp_path):
    SITES.assign(lat=["24°42′N", "N 21 30"], lon=["46°42'00\"E", "39,25"]).to_excel(tmp_path / "s.xlsx", index=False)
    pd.testing.assert_frame_equal(read_sites(tmp_path / "s.xlsx")[0], SITES)


@pytest.mark.parametrize(
    "row", ["bad,north,46", "bad,,46", "bad,124,46", "bad,24,7,46,7", "bad,46E,24N", "bad,24.5°30′,46"]
)
def test_one_bad_row_does_not_lose_the_others(saudi, tmp_path, caplog, row):
    (tmp_path / "s.csv").write_text(f"site,lat,lon\na,24.7,46.7\n{row}\nb,22,45\n")
    years = saudi.lookup(sites=tmp_path / "s.csv").query("month == 'year'")
    assert years.site.tolist() == ["a", "bad", "b"] and years.ghi.notna().tolist() == [True, False, True]
    assert "line 3" in caplog.text and "Outside" not in caplog.text
    (tmp_path / "s.csv").write_text(f"site,lat,lon\n{row}\n")
    with pytest.raises(AtlasError, match="line 2"):
        saudi.lookup(sites=tmp_path / "s.csv")


def test_a_stray_quote_swallows_no_site(tmp_path):
    (path := tmp_path / "s.csv").write_text('Project,lat,lon\n"A,24,45\nB,25,45\n"C,\n2 rows",26,45\n"D",27,45\n')
    sites, _ = read_sites(path)
    assert sites.site.tolist() == ["A", "B", "C,\n2 rows", "D"] and sites.lat.tolist() == [24, 25, 26, 27]
    path.write_text('lat,lon,site\n24,45,"A\n25,45,7\n26,45,"C"\n')
    with pytest.raises(AtlasError, match=r"line 2: a double quote"):
        read_sites(path)
