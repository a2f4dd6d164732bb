"""Hourly series, site adaptation and the station database."""
