"""The ports of a server, and what they share: the interceptor, health, certificates and metrics."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace

import grpc
import structlog
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from shopwright_server.api import grpc_transport
from shopwright_server.api.addresses import Address
from shopwright_server.api.calls import Service, methods_of
from shopwright_server.api.interceptor import Interceptor, Observer
from shopwright_server.api.metrics import Metrics
from shopwright_server.api.tls import Certificates
from shopwright_server.api.tokens import Tokens
from shopwright_server.api.traces import Traces
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.watchdog import STOP_GRACE
from shopwright_server.settings import Settings, SettingsError

LIVENESS = "liveness"
"""A health check with this service name asks only whether the server responds."""

_REFRESH_EVERY = 1.0
"""Token and certificate files are read at this interval, in seconds. They are small, and a change should act soon."""
_FLUSH_SECONDS = 1.0
"""In a shutdown, responses that are already made get this long to leave. More would only delay the exit."""

log = structlog.get_logger()


class Listeners:
    """Listeners opens and closes a server's ports: gRPC always, and HTTP and health checks if they are set up."""

    def __init__(self, settings: Settings, services: Sequence[Service], pool: SolverPool) -> None:
        self._settings = settings
        self._methods = list(methods_of(services))
        self._services = [service.descriptor.full_name for service in services]
        self._tokens = Tokens(settings.tokens_file) if settings.tokens_file else None
        self._certificates = Certificates.of(settings)
        self._grpc_address = self._checked_address("--listen", settings.listen)
        self._http_address = self._checked_address("--http", settings.http) if settings.http else None
        self._health_address = Address.parse("--health", settings.health) if settings.health else None

        self.metrics = Metrics(pool, self._methods)
        self._traces = Traces.if_configured()
        observers: list[Observer] = [self.metrics.observe]
        if self._traces:
            observers.append(self._traces.observe)
        self._interceptor = Interceptor(self._tokens, observers)

        self._health = health.aio.HealthServicer()
        self._ready = False
        self.addresses: dict[str, str] = {}

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        """Keeps the ports open while the context is. Health says NOT_SERVING until `ready` is entered."""
        async with AsyncExitStack() as stack:
            if self._traces:
                stack.push_async_callback(self._traces.flush)
            await self._health.set(LIVENESS, health_pb2.HealthCheckResponse.SERVING)
            await self._set_ready(False)

            server = grpc_transport.grpc_server(self._settings)
            grpc_transport.add_methods(server, self._interceptor, self._methods, self._settings)
            grpc_transport.add_reflection(server, self._interceptor, [*self._services, health.SERVICE_NAME])
            self.addresses["address"] = await self._start_grpc(stack, server, self._grpc_address, self._certificates)
            if self._health_address:
                probes = grpc.aio.server(options=[("grpc.so_reuseport", 0)])
                self.addresses["health"] = await self._start_grpc(stack, probes, self._health_address, None)
            if self._http_address:
                self.addresses["http"] = await self._start_http(stack, self._http_address)

            refreshing = asyncio.create_task(self._refresh_secrets())
            stack.callback(refreshing.cancel)
            log.info("listening", **self.addresses)
            yield

    @asynccontextmanager
    async def ready(self) -> AsyncIterator[None]:
        """Makes health say SERVING while the context is open."""
        await self._set_ready(True)
        try:
            yield
        finally:
            await self._set_ready(False)
            log.info("stopping")

    async def drain(self) -> None:
        """Refuses new calls, and waits for the open ones.

        The ports stay open meanwhile, so that probes hear NOT_SERVING and callers are told to go elsewhere.
        """
        await self._interceptor.drain(self._settings.shutdown_grace, STOP_GRACE + _FLUSH_SECONDS)

    def _checked_address(self, flag: str, text: str) -> Address:
        """Parses an address, and refuses one that would open the server to anyone by mistake."""
        address = Address.parse(flag, text)
        settings = self._settings
        if address.is_loopback():
            return address
        if not (settings.tokens_file or settings.tls_client_ca or settings.allow_unauthenticated):
            raise SettingsError(
                f"{flag}: anyone who can reach {address} could call this server; give --tokens-file or"
                " --tls-client-ca, or --allow-unauthenticated if that is meant"
            )
        if settings.tokens_file and not settings.tls_cert:
            log.warning("tokens travel unencrypted unless a proxy or mesh adds TLS", address=str(address))
        return address

    async def _start_grpc(
        self, stack: AsyncExitStack, server: grpc.aio.Server, address: Address, certificates: Certificates | None
    ) -> str:
        """Starts the server until `stack` unwinds, and returns its address with the port that it got."""
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        try:
            if certificates:
                port = server.add_secure_port(str(address), certificates.for_grpc())
            else:
                port = server.add_insecure_port(str(address))
        except RuntimeError:
            raise address.unusable() from None
        await server.start()
        stack.push_async_callback(server.stop, _FLUSH_SECONDS)
        return str(replace(address, port=port))

    async def _start_http(self, stack: AsyncExitStack, address: Address) -> str:
        from shopwright_server.api import connect_transport, http  # These are slow to import, and often not wanted.

        calls = connect_transport.Application(self._interceptor, self._methods, self._settings.max_request_mib)
        routes = http.Routes(calls, self._interceptor, self.metrics, lambda: self._ready)
        context = self._certificates.context if self._certificates else None
        port = await stack.enter_async_context(http.listening(routes, address, context, _FLUSH_SECONDS))
        return str(replace(address, port=port))

    async def _set_ready(self, ready: bool) -> None:
        self._ready = ready
        status = health_pb2.HealthCheckResponse.SERVING if ready else health_pb2.HealthCheckResponse.NOT_SERVING
        for service in ("", *self._services):  # The empty name stands for the server as a whole.
            await self._health.set(service, status)

    async def _refresh_secrets(self) -> None:
        secrets = [secret for secret in (self._tokens, self._certificates) if secret]
        if not secrets:
            return
        while True:
            await asyncio.sleep(_REFRESH_EVERY)
            for secret in secrets:
                secret.refresh()
