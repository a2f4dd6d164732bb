"""Files for a GIS: GeoTIFFs in any CRS, their styles, vectors, and statistics by region."""
