"""The HTTP port: Connect calls, /metrics and /healthz."""

import asyncio
import json
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

import prometheus_client
import uvicorn

from shopwright_server.api.addresses import Address
from shopwright_server.api.connect_transport import Application
from shopwright_server.api.interceptor import Interceptor
from shopwright_server.api.metrics import Metrics
from shopwright_server.refusals import UnauthenticatedError

_KEEP_ALIVE = 75
"""An idle connection is kept this many seconds. Proxies commonly keep one for less, so they close it first."""


class Routes:
    """Routes is the ASGI application that sends each HTTP request to what serves its path."""

    def __init__(
        self, calls: Application, interceptor: Interceptor, metrics: Metrics, ready: Callable[[], bool]
    ) -> None:
        self._calls = calls
        self._interceptor = interceptor
        self._ready = ready
        self._registry = metrics.registry

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        path = scope["path"]
        headers = {key.decode("latin-1"): value.decode("latin-1") for key, value in scope["headers"]}
        content_type = headers.get("content-type", "").lower()
        media_type = content_type.partition(";")[0].strip()
        accepted_types = self._calls.content_types.get(path)

        if path == "/healthz":
            await self._send_health(send)
        elif path == "/metrics":
            await self._send_metrics(headers, send)
        elif accepted_types is None or scope["method"] != "POST":
            http_status = 404 if accepted_types is None else 405
            message = f"POST to one of {', '.join(self._calls.content_types)}"
            await _send_json(send, http_status, code="unimplemented", message=message)
        elif media_type not in accepted_types:
            message = f"send Content-Type: {' or '.join(accepted_types)}"
            await _send_json(send, 415, code="invalid_argument", message=message)
        else:
            await self._calls(scope, receive, send)

    async def _send_health(self, send: Any) -> None:
        if self._ready():
            await _send_json(send, 200, status="SERVING")
        else:
            await _send_json(send, 503, status="NOT_SERVING")

    async def _send_metrics(self, headers: dict[str, str], send: Any) -> None:
        try:
            self._interceptor.owner(headers)
        except UnauthenticatedError as refusal:
            await _send_json(send, 401, code="unauthenticated", message=str(refusal))
        else:
            await _send(send, 200, "text/plain; version=0.0.4", prometheus_client.generate_latest(self._registry))


async def _send_json(send: Any, http_status: int, **fields: str) -> None:
    await _send(send, http_status, "application/json", json.dumps(fields).encode())


async def _send(send: Any, status: int, content_type: str, body: bytes) -> None:
    await send({"type": "http.response.start", "status": status, "headers": [(b"content-type", content_type.encode())]})
    await send({"type": "http.response.body", "body": body})


class _Server(uvicorn.Server):
    """This uvicorn server leaves signals alone, since they belong to the Shopwright server as a whole."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


@asynccontextmanager
async def listening(routes: Routes, address: Address, tls: ssl.SSLContext | None, grace: float) -> AsyncIterator[int]:
    """Serves the routes while the context is open, and yields the port."""
    listener = _open_socket(address)
    config = uvicorn.Config(
        routes,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=_KEEP_ALIVE,
        timeout_graceful_shutdown=round(grace),
    )
    config.load()
    config.ssl = tls

    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield listener.getsockname()[1]
    finally:
        server.should_exit = True
        await serving


def _open_socket(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(
            (address.host, address.port), family=family, dualstack_ipv6=address.host == "::"
        )
    except OSError:
        raise address.unusable() from None
    # Without this, a body waits until its headers are acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
