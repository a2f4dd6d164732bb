"""Files for a GIS: rasters in any CRS, their styles, vectors and spreadsheets."""
