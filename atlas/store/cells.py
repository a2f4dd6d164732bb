"""Single cells of a stored NetCDF file, read quickly and from any thread."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from atlas.errors import AtlasError
from atlas.store.packing import unpack

_CHUNKS_WORTH_THREADS = 32
_NOT_INFLATED: Any = RuntimeError, OSError, isal_zlib.error


class CellReader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = h5py.File(path, "r")
        self._layers = {name: self._file[name] for name in self._file}

    def __contains__(self, name: object) -> bool:
        return name in self._layers

    @property
    def attributes(self) -> dict[str, Any]:
        plain = {
            name: np.ravel(value)[0] for name, value in self._file.attrs.items() if not isinstance(value, h5py.Empty)
        }
        empty = dict.fromkeys(self._file.attrs, "")
        return empty | {name: value.decode() if isinstance(value, bytes) else value for name, value in plain.items()}

    def window(self, name: str, index: Any = ()) -> np.ndarray:
        return unpack(self._layers[name][index])

    def at(self, name: str, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """On (..., cell). Each chunk is inflated once, and only the wanted cells are taken out of it."""
        layer = self._layers[name]
        *leading, height, width = shape = layer.chunks or layer.shape
        kind = layer.dtype
        # Another program may have saved the file in its own way.
        as_written = layer.compression == "gzip" and layer.shuffle and tuple(leading) == layer.shape[:-2]
        values = np.empty((*layer.shape[:-2], len(rows)), kind)

        def read(cells: np.ndarray) -> None:
            top, left = int(rows[cells[0]]) // height * height, int(columns[cells[0]]) // width * width
            down, across, corner = rows[cells] - top, columns[cells] - left, (*[0] * len(leading), top, left)
            try:
                inflated = (
                    isal_zlib.decompress(layer.id.read_direct_chunk(corner)[1], bufsize=1 << 17) if as_written else b""
                )
            except _NOT_INFLATED:  # HDF5 knows whether the chunk was never written, or is damaged
                inflated = b""
            if inflated:
                by_byte = np.frombuffer(inflated, np.uint8).reshape(kind.itemsize, *shape)[..., down, across]
                values[..., cells] = np.ascontiguousarray(np.moveaxis(by_byte, 0, -1)).view(kind)[..., 0]
            else:
                values[..., cells] = layer[..., top : top + height, left : left + width][..., down, across]

        chunk = rows // height * layer.shape[-1] + columns // width
        order = np.argsort(chunk)
        groups = np.split(order, np.flatnonzero(np.diff(chunk[order])) + 1) if len(order) else []
        try:
            if len(groups) < _CHUNKS_WORTH_THREADS:
                list(map(read, groups))
            else:
                with ThreadPoolExecutor(4) as pool:
                    list(pool.map(read, groups))
        except OSError as error:
            raise AtlasError(f"{self._path} is damaged. Copy it again, or build it again.") from error
        return unpack(values)

    def stored(self, name: str, rows: slice, columns: slice) -> np.ndarray:
        """As it is in the file, packed or not."""
        return self._layers[name][..., rows, columns]

    def close(self) -> None:
        self._file.close()
