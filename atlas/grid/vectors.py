"""Features from a GIS file, in degrees."""

from pathlib import Path

import geopandas as gpd
import numpy as np

from atlas.errors import AtlasError


def read_features(path: Path) -> gpd.GeoDataFrame:
    """The features of any one-layer vector file that GDAL reads, in WGS 84 longitude and latitude."""
    if not path.exists():
        raise AtlasError(f"{path} does not exist. Check the name; paths in a recipe start from its folder.")
    try:
        layers = gpd.list_layers(path).dropna(subset="geometry_type")["name"].tolist()
        if len(layers) != 1:
            raise AtlasError(
                f"{path} has {len(layers)} layers with geometry {layers}. Export the one that you mean to a file of "
                "its own."
            )
        features = gpd.read_file(path, layer=layers[0])
    except (RuntimeError, ValueError, OSError) as error:
        raise AtlasError(
            f"{path} cannot be read as a GIS file. Save it as GeoPackage, GeoJSON or a shapefile with all its parts."
        ) from error

    features = features[features.geometry.notna() & ~features.geometry.is_empty]
    if features.empty:
        raise AtlasError(f"{path} holds no features.")
    features.geometry = features.make_valid(method="structure")
    if features.crs is not None and features.crs.is_projected:
        # An edge that is straight on the map is curved in degrees.
        west, south, east, north = features.total_bounds
        features.geometry = features.segmentize(max(east - west, north - south, 1) / 200)
    if features.crs is not None:
        features = features.to_crs(4326)
    west, south, east, north = features.total_bounds
    if not (
        np.isfinite(features.total_bounds).all()
        and west >= -360
        and east <= 360.01
        and south >= -90.01
        and north <= 90.01
    ):
        raise AtlasError(
            f"{path} has coordinates that are not degrees, and does not name their CRS rightly. "
            "Assign its CRS in your GIS (for a shapefile, keep the .prj file beside it)."
        )
    return features
