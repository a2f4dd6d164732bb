"""The files of an atlas folder. docs/outputs.md describes this format; changing it takes a new version."""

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

CHUNKS_FOLDER = ".solar-atlas-chunks"  # there only while a build is unfinished


GEOTIFF_LAYERS = [*COMPONENTS, *(f"{component}_uncertainty" for component in COMPONENTS)]
DISTANCE_GEOTIFF = "geotiff/station_distance.tif"  # if there are stations


def geotiff_file(layer: str, period: str) -> str:
    return f"geotiff/{layer}_{period}.tif"


def published_files(with_book: bool, with_years: bool) -> list[str]:
    geotiffs = [geotiff_file(component, period) for component in GEOTIFF_LAYERS for period in ("monthly", "annual")]
    return [
        ATLAS_FILE,
        *[YEARS_FILE] * with_years,
        *[BOOK_FILE] * with_book,
        *geotiffs,
        VALIDATION_FILE,
        SCORES_FILE,
        FINDINGS_FILE,
        ABOUT_FILE,
    ]
