"""Starts and stops the gRPC server."""

import asyncio
import signal

import grpc
import structlog
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from shopwright._wire import MESSAGE_SIZE_OPTIONS
from shopwright.v1 import scheduling_service_pb2_grpc
from shopwright_server.api.scheduling import SchedulingService
from shopwright_server.pool.pool import SolverPool

_SERVICE = "shopwright.v1.SchedulingService"
_SHUTDOWN_GRACE = 5.0

log = structlog.get_logger()


class CannotListenError(Exception):
    """The address is taken or malformed."""


async def serve(listen: str, cores: int) -> None:
    """Until SIGINT or SIGTERM. Health says NOT_SERVING until the solvers are warm."""
    pool = SolverPool(cores, on_compile=lambda: log.info("compiling the search kernels; this happens once"))
    # Without so_reuseport off, a second server would silently share the port.
    server = grpc.aio.server(options=[*MESSAGE_SIZE_OPTIONS, ("grpc.so_reuseport", 0)])
    scheduling_service_pb2_grpc.add_SchedulingServiceServicer_to_server(SchedulingService(pool), server)
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection([_SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    try:
        port = server.add_insecure_port(listen)
    except RuntimeError as failure:
        raise CannotListenError(f"cannot listen on {listen}; is it HOST:PORT, and is the port free?") from failure

    async def set_health(status: int) -> None:
        for service in ("", _SERVICE):
            await checks.set(service, status)

    await set_health(health_pb2.HealthCheckResponse.NOT_SERVING)
    await server.start()
    this_task = asyncio.current_task()
    assert this_task
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, this_task.cancel)
    try:
        async with pool:
            await set_health(health_pb2.HealthCheckResponse.SERVING)
            log.info("serving", address=f"{listen.rpartition(':')[0]}:{port}", cores=cores)
            try:
                await asyncio.Event().wait()
            finally:
                await checks.enter_graceful_shutdown()
                await server.stop(_SHUTDOWN_GRACE)
    except asyncio.CancelledError:
        log.info("stopped")
    finally:
        await server.stop(None)
