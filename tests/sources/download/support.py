import os
import socket
from contextlib import contextmanager
from http.server import HTTPServer
from threading import Thread
from unittest.mock import patch

import netCDF4
import pytest

from atlas.progress import Reporter
from atlas.sources.download import transfer
from atlas.sources.download.services import download_inputs

QATAR = (50.7, 24.5, 51.7, 26.2)
FIJI = (177.0, -19.2, 181.8, -16.0)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Keeps the test off the network and awake. Gives the pauses that the download asked for."""
    look_up, connect = socket.getaddrinfo, socket.socket.connect

    def loopback_only(host):
        if host != "127.0.0.1":
            pytest.fail(f"The test tried to reach {host}")

    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *a, **k: loopback_only(host) or look_up(host, *a, **k))
    monkeypatch.setattr(socket.socket, "connect", lambda self, to: loopback_only(to[0]) or connect(self, to))
    asked = []
    monkeypatch.setattr(transfer, "sleep", asked.append)
    return asked


@contextmanager
def serving(handler, variable):
    """A server on loopback, with its address in the environment's `variable`."""
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        server.url, server.requests, server.faults = f"http://127.0.0.1:{server.server_port}", [], []
        thread = Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            with patch.dict(os.environ, {variable: server.url, "no_proxy": "127.0.0.1"}):
                yield server
        finally:
            server.shutdown()
            thread.join()


def download(source, folder, bounds=QATAR, years=None, by_hour=False):
    """Gives the inputs, and the warnings as one text."""
    reporter = Reporter()
    return download_inputs(source, bounds, years, folder, reporter, by_hour), "\n".join(reporter.notes)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def write_netcdf(path, variables, steps):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("time", steps), ("lat", 2), ("lon", 3)):
            file.createDimension(name, size)
        for name in variables:
            file.createVariable(name, "f4", ("time", "lat", "lon"))[:] = 0.5


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
