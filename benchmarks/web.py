"""The API under 50 clients at once, against its own empty route: python -m benchmarks.web DIR"""

import asyncio
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely

from atlas.store.stored_atlas import StoredAtlas
from benchmarks.measure import Row

_CLIENTS, _REQUESTS = 50, 15_000


@contextmanager
def serving(folder: Path) -> Iterator[int]:
    """Gives the port, on loopback."""
    command = [sys.executable, "-m", "atlas", "serve", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            yield int(re.findall(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[-1])
        finally:
            server.terminate()


async def _client(port: int, paths: list[str]) -> int:
    """Bare sockets, so that the server and not the client sets the rate. Gives the count of errors."""
    (reader, writer), errors = await asyncio.open_connection("127.0.0.1", port), 0
    for path in paths:
        writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(length[1]) if (length := re.search(rb"content-length: (\d+)", head)) else 0)
        errors += not head.startswith(b"HTTP/1.1 2")
    writer.close()
    return errors


async def rate(port: int, paths: list[str]) -> tuple[float, int]:
    """Requests a second, and errors."""
    start = time.perf_counter()
    errors = await asyncio.wait_for(asyncio.gather(*(_client(port, paths[i::_CLIENTS]) for i in range(_CLIENTS))), 300)
    return len(paths) / (time.perf_counter() - start), sum(errors)


def main() -> None:
    with StoredAtlas(Path(sys.argv[1])) as atlas:
        west, south, east, north = atlas.boundary.bounds
        points = np.random.default_rng(0).uniform((west, south), (east, north), (30 * _REQUESTS, 2))
        inside = points[shapely.contains_xy(atlas.boundary, *points.T)]
    sites = [f"/api/site?lat={lat:.4f}&lon={lon:.4f}" for lon, lat in inside[: 2 * _REQUESTS]]
    with serving(Path(sys.argv[1])) as port:
        for label, paths in (("just started", sites[::2]), ("warm", sites[1::2])):
            (empty, _), (own, errors) = (asyncio.run(rate(port, each)) for each in (["/api/ping"] * _REQUESTS, paths))
            print(
                Row(
                    f"Random sites, {label}",
                    f"{own:.0f} a second, empty route {empty:.0f}; {errors} errors",
                    own / empty,
                    1 / 3,
                )
            )


if __name__ == "__main__":
    main()
