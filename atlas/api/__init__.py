"""The Python interface. Each function does what the command of the same name does."""

# ruff: noqa: F401

from atlas.api.atlases import Atlas, build, compare, inspect, open_atlas
from atlas.api.old_series import Adaptation, adapt, metstat
from atlas.api.stations import Database, check_stations, open_database, read_stations
