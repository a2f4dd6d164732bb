"""What each map shows: its layers, their unit and their colour scale."""

from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from atlas.grid.regular import Cells, Grid
from atlas.publish.style import DAILY_UNIT, RESOURCE_COLOURS
from atlas.publish.surface import Reader, Surface, surface_of
from atlas.quantities import COMPONENT_NAMES, yearly_mean
from atlas.store.reader import StoredAtlas

YEAR = 12  # the year's place after the months
_ROUNDING_NOISE = 0.3  # percentage points
_DOUBT_COLOURS = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.05, 0.8, 256)))
DIFFERENCE_COLOURS = ListedColormap(mpl.colormaps["RdBu_r"](np.linspace(0.08, 0.92, 255)))


class Theme(NamedTuple):
    heading: str
    unit: str
    surface: Surface
    colours: ScalarMappable


def _surface(atlas: StoredAtlas, read: Reader) -> Surface:
    return surface_of(
        read, *(Cells(atlas.data[dim].to_numpy(), atlas.description.resolution) for dim in atlas.description.plane.dims)
    )


def _layer(atlas: StoredAtlas, name: str, rows: slice, columns: slice) -> np.ndarray:
    return atlas.data[name].variable[..., rows, columns].to_numpy()


def _months_and_year(atlas: StoredAtlas, component: str, rows: slice, columns: slice) -> np.ndarray:
    months = _layer(atlas, component, rows, columns)
    return np.concatenate([months, yearly_mean(months)[None]])


def resource(atlas: StoredAtlas, component: str) -> Theme:
    surface = _surface(atlas, lambda rows, columns: _months_and_year(atlas, component, rows, columns))
    scale = Normalize(np.floor(surface.lowest.min() * 2) / 2, np.floor(surface.highest.max() * 2 + 1) / 2)
    return Theme(
        f"{COMPONENT_NAMES[component]} ({component.upper()})",
        DAILY_UNIT,
        surface,
        ScalarMappable(scale, RESOURCE_COLOURS),
    )


def uncertainty(atlas: StoredAtlas, component: str) -> Theme:
    def read(rows: slice, columns: slice) -> np.ndarray:
        months, year = (_layer(atlas, f"{component}{kind}_uncertainty", rows, columns) for kind in ("", "_annual"))
        values = _months_and_year(atlas, component, rows, columns)
        return 100 * np.concatenate([months, year[None]]) / np.where(values > 0.1, values, np.nan)

    surface = _surface(atlas, read)
    # Where no station measures a component its percentage is one number, and contours would trace only the rounding.
    for layer in surface.values:
        known = np.isfinite(layer)
        if known.any() and np.ptp(np.percentile(layer[known], [1, 99])) < _ROUNDING_NOISE:
            layer[known] = np.median(layer[known]).round(1)
    return _doubt(f"Standard uncertainty of {component.upper()}", "%", surface)


def station_distance(atlas: StoredAtlas) -> Theme:
    surface = _surface(atlas, lambda rows, columns: _layer(atlas, "station_distance", rows, columns)[None])
    return _doubt("Distance to the nearest station", "km", surface)


def _doubt(heading: str, unit: str, surface: Surface) -> Theme:
    return Theme(
        heading,
        unit,
        surface,
        ScalarMappable(Normalize(0, np.ceil(np.fmax.reduce(surface.highest, initial=1))), _DOUBT_COLOURS),
    )


def difference(component: str, percents: np.ndarray, grid: Grid) -> Theme:
    surface = surface_of(lambda rows, columns: percents[:, rows, columns], grid.y, grid.x)
    reach = np.ceil(np.nanpercentile(np.abs(percents), 99.5) + 0.01)
    return Theme(
        f"Difference in {component.upper()}", "%", surface, ScalarMappable(Normalize(-reach, reach), DIFFERENCE_COLOURS)
    )
