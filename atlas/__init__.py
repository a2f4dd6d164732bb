"""Solar Atlas: a country's solar resource from gridded atmosphere data and ground stations.

Only the names in `__all__` are public; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from atlas.errors import AtlasError
from atlas.version import __version__

if TYPE_CHECKING:
    from atlas.api import (
        Adaptation,
        Atlas,
        Database,
        adapt,
        build,
        check_stations,
        compare,
        inspect,
        metstat,
        open_atlas,
        open_database,
        read_stations,
    )

__all__ = [
    "Adaptation",
    "Atlas",
    "AtlasError",
    "Database",
    "__version__",
    "adapt",
    "build",
    "check_stations",
    "compare",
    "inspect",
    "metstat",
    "open_atlas",
    "open_database",
    "read_stations",
]


def __getattr__(name: str) -> object:
    # The libraries load on first use, so that `--help` is instant.
    if name not in __all__:
        raise AttributeError(f"module 'atlas' has no attribute '{name}'")
    from atlas import api

    return getattr(api, name)
