"""GeoTIFFs, tables, maps and the book, all made from a stored atlas."""
