import json

import numpy as np
import pandas as pd
import pytest

from atlas import AtlasError
from atlas.api.arguments import horizon_from

COMPASS = np.array([0, 90, 180, 270])
HEIGHTS = [5, 30.5, 10, 20]
PVGIS = (
    "Latitude (deg.): 45.809\nLongitude (deg.): 8.632\n\nA\t\tH_hor\t\tA_sun(w)\t\tH_sun(w)\t\tA_sun(s)\t\tH_sun(s)\n"
    + "".join(f"{a}.0\t\t{h}\t\t-180.0\t\t0.0\t\t-180.0\t\t0.0\n" for a, h in zip(COMPASS - 180, HEIGHTS, strict=True))
    + "180.0\t\t5\t\t180.0\t\t0.0\t\t180.0\t\t0.0\n\nA: Azimuth (0 = S, 90 = W, -90 = E) (degree)\n"
    + "H_hor: Horizon height (degree)\n\nPVGIS (c) European Union, 2001-2024\n"
)
PROFILE = [{"A": int(a) - 180, "H_hor": h} for a, h in zip(COMPASS, HEIGHTS, strict=True)]


def read(folder, name, text, latitude=45):
    (folder / name).write_text(text, encoding="utf-8")
    return horizon_from(folder / name, latitude)


@pytest.mark.parametrize(
    ("name", "text", "latitude", "warned"),
    [
        ("h.csv", "azimuth,elevation\n0,5\n90,30.5\n180,10\n270,20\n360,5\n", -30, False),
        ("h.csv", "Survey\n\nHeight (°);Azimuth (°)\n20;270\n30,5;90\n5;0\n10;180\n", 45, False),
        ("h.csv", "Azimuth (0 = S),Height\n0,10\n90,20\n180,5\n270,30.5\n", 45, False),
        ("h.csv", "# anticlockwise from east\nazimuth,elevation\n0,30.5\n90,5\n180,20\n270,10\n", 45, False),
        ("h.txt", "0 5\n90 30,5\n180 10\n270 20\n", 45, True),
        ("h.HOR", "Horizon of a valley\n-180 5\n-90 30.5\n0 10\n90 20\n", 45, False),
        ("h.hor", "-180\t10\n-90\t30.5\n0\t5\n90\t20\n", -30, True),
        ("h.hor", "0 = S, 90 = W\n-180 5\n-90 30.5\n0 10\n90 20\n", -30, False),
        ("h.txt", "5\n30.5\n10\n20\n", -30, False),
        ("h.csv", PVGIS, -30, False),
        ("h.json", json.dumps({"outputs": {"horizon_profile": PROFILE}}), -30, False),
    ],
)
def test_every_convention_gives_the_same_horizon(tmp_path, name, text, latitude, warned):
    horizon, notes = read(tmp_path, name, text, latitude)
    assert horizon.azimuth.tolist() == COMPASS.tolist()
    assert horizon.elevation.tolist() == HEIGHTS
    assert bool(notes) == warned


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("azimuth,elevation\n-90,3\n0,4\n90,5\n", "does not say where 0 is"),
        ("5,5\n30,5\n10,2\n20,1\n", "decimal comma"),
        ("5\n30,5\n10\n20\n", "line 2 has 2 value"),
        ("5\n3O\n10\n20\n7\n", "line 2.*not a number"),
        ("5\n30\n10\n20\n1O\n", "line 5.*not a number"),
        ("azimuth,elevation\n0,1200\n180,900\n", "line 2: the elevation is 1200"),
        ("azimuth,elevation\n0,12\n90,\n180,9\n", "line 3: the elevation is missing"),
        ("azimuth,height (m)\n0,12\n180,9\n", "not in degrees"),
        ("azimuth,elevation\n0,0.1\n3.14,0.2\n4.71,0.2\n", "radians"),
        ("azimuth,horizon_height\n0,1\n180,2\n", "r.horizon"),
        ("bearing (magnetic),elevation\n0,1\n180,2\n", "true north"),
        ("azimuth,elevation\n0,1\n90,1\n180,2\n0,7\n90,1\n", "lines 2 and 5"),
        ("1,0,5\n2,90,30\n3,180,10\n", "3 columns without known names"),
        ("{}", "not a whole horizon profile"),
        ("", "holds no horizon"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(AtlasError, match=message):
        read(tmp_path, "h.csv", text)


def test_a_wall_keeps_its_edges_and_a_gap_is_named():
    wall = pd.DataFrame({"azimuth": [0, 60, 60, 120, 120], "elevation": [0, 0, 40, 40, 0]})
    for table in (wall, wall[::-1]):
        horizon, notes = horizon_from(table, 0)
        assert horizon.towards(np.array([59.9, 60.1, 119.9, 120.1])).tolist() == [0, 40, 40, 0]
        assert "between 120° and 0°" in notes[0]
