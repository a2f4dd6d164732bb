"""Fetch a region's gridded inputs from NASA POWER, the Copernicus stores or NASA Earthdata."""
