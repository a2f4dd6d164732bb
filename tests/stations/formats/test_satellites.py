import pandas as pd
import pytest

from atlas import AtlasError
from atlas.recipe import load_stations
from atlas.stations.files import collect


def first_lit(path):
    found = collect(load_stations(None, {"files": [path]}), "satellite")
    (delivery,) = found.deliveries
    assert delivery.method == "satellite"
    return delivery, delivery.rows[delivery.rows["ghi"] > 0].iloc[0], tuple(found.places.iloc[0, :2])


@pytest.mark.parametrize(
    ("name", "label", "place", "time", "values"),
    [
        (
            "cams_radiation_1min_verbose.csv",
            "start",
            (55.7906, 12.5251),
            "2020-06-01 12:00",
            {"ghi": 60 * 13.5893, "dni": 60 * 14.2954, "ghi_clear": 60 * 14.1417},
        ),
        ("1981492_28.37_36.58_tdy-2022.csv", "middle", (28.37, 36.58), None, {}),
        ("tmy_45.000_8.000_2005_2023.csv", "middle", (45, 8), None, {}),
    ],
)
def test_real_files(reference_data, name, label, place, time, values):
    delivery, row, found = first_lit(reference_data / "formats/modelled" / name)
    assert (delivery.label, delivery.in_utc, found) == (label, True, place)
    assert row[list(values)].to_dict() == pytest.approx(values)
    assert (
        row["time"] == pd.Timestamp(time).timestamp()
        if time
        else {"temperature", "humidity", "wind_speed"} < set(row.index)
    )


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("cams_mcclear_1min*", "only the clear sky"), ("pvgis*.csv", "slope of 0"), ("pvgis*.json", "slope of 0")],
)
def test_files_without_light_on_the_level(reference_data, pattern, message):
    with pytest.raises(AtlasError, match=message):
        first_lit(reference_data / "formats/modelled" / pattern)


def test_pvgis_on_a_level_plane(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Latitude (decimal degrees):\t24.900\nLongitude (decimal degrees):\t46.400\nElevation (m):\t650\n"
        "Radiation database:\tPVGIS-SARAH3\n\n\nSlope: 0 deg. \nAzimuth: 0 deg. "
        "\ntime,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int\n"
        "20190301:0207,0,0,0,0,9,2,0\n20190301:0307,0,0,0,0,9,2,0\n20190301:0507,400,100,0,30,15,2,0\n\n"
    )
    delivery, row, place = first_lit(tmp_path / "p.csv")
    assert row[["ghi", "dni", "dhi", "temperature"]].tolist() == pytest.approx([500, 800, 100, 15])
    assert (delivery.label, delivery.step, place) == ("middle", 3600, (24.9, 46.4))


def power(standard, unit, table):
    return (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data \nDates (month/day/year): 03/01/2019 through "
        f"03/01/2019 in {standard}\n"
        "Location: Latitude  24.9   Longitude 46.4 \nElevation from MERRA-2: Average for 0.5 x 0.625 degree "
        "lat/lon region = 650 meters\n"
        f"Parameter(s): \nALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance ({unit}) \n"
        f"T2M     Temperature at 2 Meters (C) \nWS10M   Wind Speed at 10 Meters (m/s) \n-END HEADER-\n{table}"
    )


@pytest.mark.parametrize(("standard", "utc"), [("LST", "06:00"), ("UTC", "09:00")])
def test_power_by_the_hour(tmp_path, standard, utc):
    table = "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DNI,ALLSKY_SFC_SW_DIFF,CLRSKY_SFC_SW_DWN,T2M,WS10M\n"
    table += "2019,3,1,8,-999,-999,-999,-999,20,3\n2019,3,1,9,600,700,150,640,21,4\n2019,3,1,10,700,750,160,760,22,4\n"
    (tmp_path / "p.csv").write_text(power(standard, "Wh/m^2", table))
    delivery, row, place = first_lit(tmp_path / "p.csv")
    assert row[["ghi", "dni", "dhi", "ghi_clear", "temperature", "wind_speed"]].tolist() == [600, 700, 150, 640, 21, 4]
    assert (delivery.label, place, row["time"]) == (
        "start",
        (24.9, 46.4),
        pd.Timestamp(f"2019-03-01 {utc}").timestamp(),
    )


@pytest.mark.parametrize(("unit", "value"), [("kW-hr/m^2/day", 6), ("MJ/m^2/day", 21.6)])
def test_power_by_the_day(tmp_path, unit, value):
    (tmp_path / "p.csv").write_text(power("LST", unit, f"YEAR,DOY,ALLSKY_SFC_SW_DWN\n2019,61,{value}\n2019,62,-999\n"))
    delivery, row, _ = first_lit(tmp_path / "p.csv")
    assert (delivery.kind, row["date"], row["ghi"]) == ("days", pd.Timestamp("2019-03-02"), pytest.approx(6))
