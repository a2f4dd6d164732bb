"""Stations, their series, flags and sources in one DuckDB file."""
