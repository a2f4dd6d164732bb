"""Run the web page until it is stopped."""

import ipaddress
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from atlas.errors import AtlasError
from atlas.store.stored_atlas import StoredAtlas
from atlas.web.app import create_app


def serve_atlas(atlas: StoredAtlas, host: str, port: int, say: Callable[[str], None]) -> None:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, OverflowError) as error:
        raise AtlasError(f"Nothing can be served at {host}, port {port}: {error}. Choose another --port.") from None
    with listener, suppress(KeyboardInterrupt):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits for an acknowledgement
        address, port = listener.getsockname()[:2]
        name, private = f"[{address}]" if ":" in address else address, ipaddress.ip_address(address).is_loopback
        app = create_app(atlas, {"localhost", "127.0.0.1", "[::1]", name} if private else ())
        shared = "" if private else " Anyone who can reach this computer can read it."
        say(f"{atlas.description.title} is at http://{name}:{port}/ (Ctrl+C stops it).{shared}")
        uvicorn.Server(uvicorn.Config(app, log_level="warning", access_log=False, lifespan="off")).run([listener])
