"""Features from a GIS file, in degrees."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from atlas.errors import AtlasError, did_you_mean

# Column names, the likeliest first.
_NAME_PATTERNS = (
    r"(site|station|region|province|place)?_?name|site|station|region|province|label",
    r"(name|label)_?en\w*|adm\d_en|shapename|name_[1-9]",
    r".*(name|label|nom).*",
)


def read_features(path: Path, keep_empty: bool = False) -> gpd.GeoDataFrame:
    """The features of any one-layer vector file that GDAL reads, in WGS 84 longitude and latitude."""
    if not path.exists():
        raise AtlasError(f"{path} does not exist. Check the name; paths in a recipe start from its folder.")
    try:
        layers = gpd.list_layers(path).dropna(subset="geometry_type")["name"].tolist()
        layers = [name for name in layers if len(layers) == 1 or len(gpd.read_file(path, layer=name, rows=1))]
        # Each folder of Google Earth is a layer.
        if not layers or (len(layers) > 1 and path.suffix.lower() not in (".kml", ".kmz")):
            raise AtlasError(
                f"{path} has {len(layers)} layers with geometry {layers}. Export the one that you mean to a file of "
                "its own."
            )
        features = pd.concat([gpd.read_file(path, layer=name) for name in layers], ignore_index=True)
    except (RuntimeError, ValueError, OSError) as error:
        raise AtlasError(
            f"{path} cannot be read as a GIS file. Save it as GeoPackage, GeoJSON or a shapefile with all its parts."
        ) from error

    placed = features.geometry.notna() & ~features.geometry.is_empty
    features = features if keep_empty else features[placed]
    if not placed.any():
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


def name_column(features: gpd.GeoDataFrame) -> str | None:
    """The column that seems to name the features. Of equally likely ones, that with the most names."""
    texts = [name for name in features.columns if name != features.geometry.name and features[name].notna().any()]
    for pattern in _NAME_PATTERNS:
        if found := [name for name in texts if re.fullmatch(pattern, name, re.IGNORECASE)]:
            best = max(found, key=lambda name: features[name].astype(str).nunique())
            if len(features) == 1 or features[best].astype(str).nunique() > 1:
                return best
    return None


def names_of(features: gpd.GeoDataFrame, path: Path, column: str | None = None) -> list[str]:
    """A feature without a name is called by its number."""
    columns = [name for name in features.columns if name != features.geometry.name]
    if column is not None and column not in columns:
        raise AtlasError(
            f"{path} has no column '{column}'.{did_you_mean(column, columns)} It has {', '.join(columns) or 'none'}."
        )
    column = column or name_column(features)
    names = features[column] if column else [None] * len(features)
    return [
        (str(name).strip() if name is not None and name is not pd.NA and name == name else "")
        or f"feature {number + 1}"
        for number, name in zip(features.index, names, strict=True)
    ]
