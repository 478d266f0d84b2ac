"""Starts the server, and stops it without dropping a call."""

import asyncio
import signal
from contextlib import AsyncExitStack

import structlog

from shopwright import __version__
from shopwright_server.api.calls import Service
from shopwright_server.api.listeners import Listeners
from shopwright_server.api.runs import RunService
from shopwright_server.api.scheduling import SchedulingService
from shopwright_server.pool.cores import available_cores
from shopwright_server.pool.pool import SolverPool
from shopwright_server.runs.service import Runs
from shopwright_server.settings import Settings

log = structlog.get_logger()


async def serve(settings: Settings) -> None:
    """Serves until SIGINT or SIGTERM.

    Health says NOT_SERVING until the solvers are warm, and again from the signal on.
    """
    cores = settings.cores or available_cores()
    pool = SolverPool(cores, settings, on_compile=lambda: log.info("compiling the search kernels; this happens once"))
    runs = Runs(settings, pool)
    services: list[Service] = [SchedulingService(pool), RunService(runs)]
    listeners = Listeners(settings, services, pool)
    listeners.metrics.follow_runs(runs)

    _cancel_on_signals()
    try:
        async with AsyncExitStack() as stack:  # The shutdown unwinds these steps from the last line up.
            await stack.enter_async_context(listeners.listening())
            await stack.enter_async_context(runs)
            await stack.enter_async_context(pool)
            stack.push_async_callback(runs.leave)
            stack.push_async_callback(listeners.drain)
            stack.callback(runs.hand_over)
            await stack.enter_async_context(listeners.ready())
            log.info("serving", **listeners.addresses, cores=cores, version=__version__)
            await asyncio.Event().wait()
    except asyncio.CancelledError:
        log.info("stopped")


def _cancel_on_signals() -> None:
    """Lets a signal cancel this task. A second one cuts short the step of the shutdown that is under way."""
    this_task = asyncio.current_task()
    assert this_task
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(signal_number, this_task.cancel)
