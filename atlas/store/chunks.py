"""The finished chunks of a build, in a Zarr store that threads or a cluster's workers write side by side.

It outlives a build that is interrupted, so that the next one can go on from there.
"""

import shutil
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec

from atlas.grid.regular import Grid
from atlas.store.layout import NO_VALUE, is_packed, pack

_CODEC = BloscCodec(cname="lz4", clevel=5, shuffle="shuffle")  # see benchmarks/compression.py


class Chunk(NamedTuple):
    inside: np.ndarray  # on (row, column)
    layers: dict[str, xr.DataArray]  # on (..., place), for the cells inside


class LayerForm(NamedTuple):
    leading_axes: dict[str, np.ndarray]
    attributes: dict[str, Any]
    packed: bool


@dataclass(frozen=True)
class ChunkStore:
    path: Path
    grid: Grid
    layers: dict[str, LayerForm]
    parts: list[Grid]  # those that touch the region
    _arrays: dict[str, zarr.Array]

    @classmethod
    def prepare(cls, path: Path, grid: Grid, parts: list[Grid], side: int, like: Chunk) -> "ChunkStore":
        """The name of `path` stands for all that the chunks depend on. Stores of other names beside it are deleted."""
        for other in path.parent.glob("*"):
            if other != path:
                shutil.rmtree(other, ignore_errors=True)
        layers = {
            name: LayerForm({str(dim): own[dim].to_numpy() for dim in own.dims[:-1]}, own.attrs, is_packed(name))
            for name, own in like.layers.items()
        }
        arrays = {}
        (path / "finished").mkdir(parents=True, exist_ok=True)
        for name, layer in layers.items():
            leading = like.layers[name].shape[:-1]
            (path / name / "zarr.json").unlink(missing_ok=True)
            arrays[name] = zarr.create_array(
                path.absolute() / name,
                shape=(*leading, *grid.shape),
                chunks=(*(1 if dim == "year" else len(axis) for dim, axis in layer.leading_axes.items()), side, side),
                dtype="int16" if layer.packed else "float32",
                fill_value=NO_VALUE if layer.packed else np.nan,
                compressors=_CODEC,
                config={"write_empty_chunks": True},  # which spares a search for empty ones
                dimension_names=[*layer.leading_axes, *grid.plane.dims],
            )
        return cls(path.absolute(), grid, layers, parts, arrays)

    def write(self, part: Grid, chunk: Chunk | None) -> None:
        """The mark that the chunk is finished comes last, and holds a checksum of it."""
        checksum = 0
        for name, layer in self.layers.items():
            array = self._arrays[name]
            maps = np.full((*array.shape[:-2], *part.shape), array.fill_value, array.dtype)
            if chunk is not None:
                values = chunk.layers[name].to_numpy()
                _scatter(pack(values) if layer.packed else values, chunk.inside, maps)
                array[..., *self.window(part)] = maps
            checksum = zlib.crc32(maps.data, checksum)
        self._mark(part).write_text(str(checksum))

    def is_finished(self, part: Grid) -> bool:
        """It is read back, since a power cut can lose files that were written before the mark."""
        try:
            expected, checksum = int(self._mark(part).read_text()), 0
            for name in self.layers:
                checksum = zlib.crc32(np.ascontiguousarray(self._arrays[name][..., *self.window(part)]).data, checksum)
        except (OSError, ValueError, RuntimeError):
            return False
        return checksum == expected

    def read(self, name: str) -> Iterable[tuple[tuple[slice, slice], np.ndarray]]:
        """Each part's rows and columns, and the layer there as it is stored."""
        array = self._arrays[name]
        return ((window, np.asarray(array[..., *window])) for window in map(self.window, self.parts))

    def window(self, part: Grid) -> tuple[slice, slice]:
        row, column = part.rows.start - self.grid.rows.start, part.columns.start - self.grid.columns.start
        return slice(row, row + part.shape[0]), slice(column, column + part.shape[1])

    def _mark(self, part: Grid) -> Path:
        return self.path / "finished" / f"{part.rows.start}_{part.columns.start}"


def _scatter(values: np.ndarray, inside: np.ndarray, maps: np.ndarray) -> None:
    if inside.all():
        maps[...] = values.reshape(maps.shape)
        return
    for index in np.ndindex(maps.shape[:-2]):  # a map at a time is several times faster
        maps[index][inside] = values[index]
