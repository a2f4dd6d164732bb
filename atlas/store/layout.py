"""The files of an atlas folder. docs/outputs.md describes this format; changing it takes a new version."""

from atlas.layers import LAYERS, Layer
from atlas.quantities import COMPONENTS

FORMAT_VERSION = 1

ATLAS_FILE = "atlas.nc"
YEARS_FILE = "years.nc"
BOOK_FILE = "atlas.pdf"
ABOUT_FILE = "about.txt"
VALIDATION_FILE = "validation.csv"
SCORES_FILE = "scores.csv"
FINDINGS_FILE = "station_findings.csv"

MODEL_FILE = "store/model.nc"
INPUTS_FOLDER = "store/inputs"
BOUNDARY_FILE = "store/boundary.geojson"
STATIONS_FILE = "store/stations.csv"
MANIFEST_FILE = "store/files.json"

REGIONS_FILE = "store/regions.geojson"
PLACES_FILE = "store/places.csv"
FONTS_FOLDER = "store/fonts"

CHUNKS_FOLDER = ".solar-atlas-chunks"  # there only while a build is unfinished


def geotiff_files(layer: Layer) -> list[str]:
    """That of the months, if it has any, and that of the year."""
    return [f"geotiff/{layer.name}{ending}.tif" for ending in (("_monthly", "_annual") if layer.monthly else ("",))]


def published_files(with_book: bool, with_years: bool) -> list[str]:
    """Those that are known before a build starts."""
    always = [LAYERS[component + kind] for kind in ("", "_uncertainty") for component in COMPONENTS]
    return [
        ATLAS_FILE,
        *[YEARS_FILE] * with_years,
        *[BOOK_FILE] * with_book,
        *(file for layer in always for file in geotiff_files(layer)),
        VALIDATION_FILE,
        SCORES_FILE,
        FINDINGS_FILE,
        ABOUT_FILE,
    ]
