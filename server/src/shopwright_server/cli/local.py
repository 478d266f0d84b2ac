"""Does a command's work on this machine, in a solver process of its own."""

import asyncio
import logging
import signal
import sys
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing, asynccontextmanager

from shopwright import v1
from shopwright.errors import Fault, InvalidRequestError, ShopwrightError
from shopwright_server.faults import BadInputError
from shopwright_server.logs import configure_logs
from shopwright_server.pool.cores import available_cores
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.process import SolverLostError

_NO_PROBLEM = "none"
"""No problem has this name, so a pool that warms up for it alone loads no kernels."""


def _say_compiling() -> None:
    print("Compiling the search kernels. This happens once, and is not counted in a time limit.", file=sys.stderr)


@asynccontextmanager
async def local_pool(kinds: Sequence[str], cores: int = 1) -> AsyncIterator[SolverPool]:
    """The pool warms up only for the problems in `kinds`, or for every problem if `kinds` is empty."""
    configure_logs(logging.ERROR)
    try:
        async with SolverPool(cores, kinds=kinds, on_compile=_say_compiling) as pool:
            yield pool
    except BadInputError as refusal:
        raise InvalidRequestError(Fault(fault.field, fault.message) for fault in refusal.faults) from None
    except SolverLostError as failure:
        raise ShopwrightError(f"the solver failed: {failure}") from None


async def solve(request: v1.SolveRequest, on_event: Callable[[v1.StreamSolveResponse], None]) -> v1.SolveResponse:
    """Ctrl-C asks for the best plan so far."""
    stop = asyncio.Event()
    kind = request.WhichOneof("problem") or _NO_PROBLEM
    async with local_pool([kind], available_cores()) as pool:
        asyncio.get_running_loop().add_signal_handler(signal.SIGINT, stop.set)
        async with aclosing(pool.solve(request, stop=stop)) as events:
            async for event in events:
                on_event(event)
    return event.response  # The last event holds the response.


async def validate(request: v1.SolveRequest) -> v1.ValidateResponse:
    async with local_pool([_NO_PROBLEM]) as pool:
        return await pool.validate(v1.ValidateRequest(request=request))


async def evaluate(request: v1.SolveRequest, solution: v1.Solution) -> v1.EvaluateResponse:
    async with local_pool([_NO_PROBLEM]) as pool:
        return await pool.evaluate(v1.EvaluateRequest(request=request, solution=solution))


async def compile_kernels() -> None:
    """A pool compiles the kernels as it starts."""
    async with local_pool([], available_cores()):
        pass
