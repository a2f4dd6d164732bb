"""Make atlas/grid/data/countries.npz from Natural Earth's 1:10m borders in the npm package world-atlas.

npm pack world-atlas@2.0.2
python inputs/make_borders.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pycountry
import shapely

from atlas.grid.countries import BORDER_PRECISION, BORDERS_FILE

# Areas that Natural Earth draws apart and ISO 3166 counts to a country, by numeric code.
PART_OF = {
    "Somaliland": "706",
    "N. Cyprus": "196",
    "Cyprus U.N. Buffer Zone": "196",
    "Baikonur": "398",
    "USNB Guantanamo Bay": "192",
    "Indian Ocean Ter.": "036",
    "Coral Sea Is.": "036",
}
CRIMEA = shapely.Point(34.1, 45.0)  # drawn with Russia in the source; ISO 3166-2 lists it under Ukraine
# Territories with a code of their own that the source draws as part of a country: its code, and boxes.
TERRITORIES: dict[str, tuple] = {
    "GUF": ("250", (-55, 1, -51, 6)),
    "GLP": ("250", (-62, 15.7, -60.8, 16.7)),
    "MTQ": ("250", (-61.4, 14.3, -60.7, 15)),
    "MYT": ("250", (44.8, -13.2, 45.5, -12.5)),
    "REU": ("250", (55, -21.6, 56, -20.7)),
    "BES": ("528", (-69, 11, -62, 18)),
    "SJM": ("578", (-10, 73, 35, 81), (-10, 70, -7, 72)),
    "BVT": ("578", (3, -55, 4, -54)),
    "TKL": ("554", (-173, -10, -171, -8)),
    "CXR": ("036", (105, -11, 106, -10)),
    "CCK": ("036", (96, -13, 97.5, -11.5)),
}
USUAL_NAMES = {
    "ARE": ["United Arab Emirates", "UAE"],
    "BRN": ["Brunei"],
    "CIV": ["Côte d'Ivoire", "Ivory Coast"],
    "COD": ["Democratic Republic of the Congo", "DR Congo", "DRC"],
    "CPV": ["Cabo Verde", "Cape Verde"],
    "FSM": ["Micronesia"],
    "GBR": ["United Kingdom", "UK", "Great Britain"],
    "MMR": ["Myanmar", "Burma"],
    "PSE": ["Palestine"],
    "RUS": ["Russia"],
    "SAU": ["Saudi Arabia", "KSA"],
    "SWZ": ["Eswatini", "Swaziland"],
    "TLS": ["Timor-Leste", "East Timor"],
}


def decode_arcs(topology: dict) -> list[np.ndarray]:
    transform = topology["transform"]
    return [np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"] for arc in topology["arcs"]]


def flat_ring(arc_numbers: list[int], arcs: list[np.ndarray]) -> shapely.Geometry:
    """The area inside a ring on the sphere, cut at the 180th meridian."""
    lon, lat = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in arc_numbers]).T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # it goes round the South Pole
        lon, lat = np.append(lon, [lon[-1], lon[0]]), np.append(lat, [-90, -90])
    outline = shapely.Polygon(np.column_stack([lon, lat]) if len(lon) > 3 else None)
    area = shapely.make_valid(outline, method="structure")
    if area.area == 0:  # an islet smaller than the source's precision
        area = shapely.Point(lon.mean(), lat.mean()).buffer(0.003, quad_segs=1)
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([shapely.affinity.translate(area, shift) & world for shift in (-360, 0, 360)])


def polygons(feature: dict, arcs: list[np.ndarray]) -> Iterator[shapely.Polygon]:
    for rings in feature["arcs"] if feature["type"] == "MultiPolygon" else [feature["arcs"]]:
        shell, *holes = sorted((flat_ring(ring, arcs) for ring in rings), key=lambda ring: -ring.area)
        yield from (part for part in shapely.get_parts(shell - shapely.union_all(holes)) if part.area > 0)


def describe(key: str, drawn_name: str) -> dict:
    """A country's code and names, the one for titles first. Areas without a code are only drawn."""
    if key == "Kosovo":
        return {"code": "XKX", "names": ["Kosovo", "XK"]}
    country = pycountry.countries.get(numeric=key) or pycountry.countries.get(alpha_3=key)
    if country is None:
        return {"code": "", "names": [drawn_name]}
    with_names = country._fields
    names = [with_names.get(kind) for kind in ("common_name", "name", "official_name", "alpha_2")]
    names = [*USUAL_NAMES.get(country.alpha_3, []), *names, drawn_name]
    return {"code": country.alpha_3, "names": list(dict.fromkeys(filter(None, names)))}


def main(package: str) -> None:
    with tarfile.open(package) as archive:
        topology = json.load(archive.extractfile("package/countries-10m.json"))  # type: ignore[arg-type]
    arcs = decode_arcs(topology)

    parts: dict[str, list[shapely.Polygon]] = defaultdict(list)
    drawn_names: dict[str, str] = {}
    for feature in topology["objects"]["countries"]["geometries"]:
        name = feature["properties"]["name"]
        key = PART_OF.get(name) or feature.get("id") or name
        if name not in PART_OF:
            drawn_names.setdefault(key, name)
        for polygon in polygons(feature, arcs):
            parts["804" if polygon.contains(CRIMEA) else key].append(polygon)
    for code, (sovereign, *boxes) in TERRITORIES.items():
        area = shapely.union_all([shapely.box(*box) for box in boxes])
        parts[code] = [part for part in parts[sovereign] if area.contains(part)]

    shapes = [shapely.union_all(polygons, grid_size=BORDER_PRECISION) for polygons in parts.values()]
    index = [describe(key, drawn_names.get(key, "")) for key in parts]
    assert all(shape.is_valid and shape.area > 0 for shape in shapes)
    _, points, (rings, polygon_rings, country_polygons) = shapely.to_ragged_array(shapes)
    steps = np.diff(np.rint(points / BORDER_PRECISION).astype(np.int32), axis=0, prepend=np.int32(0))
    np.savez_compressed(
        BORDERS_FILE,
        index=json.dumps(index),
        steps=steps.T.copy(),
        rings=rings,
        polygons=polygon_rings,
        countries=country_polygons,
    )
    print(f"{len(index)} countries and areas, {BORDERS_FILE.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(sys.argv[1])
