"""What every request must pass, and what every answer carries."""

from collections.abc import Collection

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LARGEST_BODY = 2_000_000  # bytes
_LONGEST_ADDRESS = 2000
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; frame-ancestors 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-cache"),  # another atlas may be served at this address next
]


class Guards:
    """With `hosts`, other names are refused: a page elsewhere could point its own name at this computer."""

    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            await send({**message, "headers": [*message["headers"], *_HEADERS]} if "headers" in message else message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        answer = JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        host = dict(scope["headers"]).get(b"host", b"").decode("latin-1").lower()
        if self._hosts and (host if host.endswith("]") else host.rsplit(":", 1)[0]) not in self._hosts:
            return 400, "This server answers only at localhost. To share it, start it with --host."
        if len(scope["path"]) + len(scope["query_string"]) > _LONGEST_ADDRESS:
            return 414, f"An address may have up to {_LONGEST_ADDRESS} characters."
        return None
