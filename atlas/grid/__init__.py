"""Regions, regular grids and regridding."""
