"""Does a command's work on this machine, in a solver process of its own."""

import asyncio
import logging
import signal
import sys
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing, asynccontextmanager

from shopwright import v1
from shopwright.errors import Fault, InvalidRequestError, ShopwrightError
from shopwright_server.cli.time_limit import Overhead
from shopwright_server.faults import BadInputError
from shopwright_server.logs import configure_logs
from shopwright_server.pool.cores import available_cores
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.process import SolverLostError

_NO_PROBLEM = "none"
"""No problem has this name, so a pool that warms up for it alone loads no kernels."""

_OnEvent = Callable[[v1.StreamSolveResponse], None]


def _say_compiling() -> None:
    print("Compiling the search kernels. This happens once, and is not counted in a time limit.", file=sys.stderr)


@asynccontextmanager
async def local_pool(
    kinds: Sequence[str], cores: int = 1, on_compile: Callable[[], None] = _say_compiling
) -> AsyncIterator[SolverPool]:
    """The pool warms up only for the problems in `kinds`, or for every problem if `kinds` is empty."""
    configure_logs(logging.ERROR)
    try:
        async with SolverPool(cores, kinds=kinds, on_compile=on_compile) as pool:
            yield pool
    except BadInputError as refusal:
        raise InvalidRequestError(Fault(fault.field, fault.message) for fault in refusal.faults) from None
    except SolverLostError as failure:
        raise ShopwrightError(f"the solver failed: {failure}") from None


class LocalSolver:
    """A local solver does one solve. Its process can start while the command still reads the request."""

    def __init__(self) -> None:
        self._runner = asyncio.Runner()
        self._kind = ""
        self._solving: asyncio.Task[v1.SolveResponse] | None = None
        self._has_request = asyncio.Event()
        self._has_compiled = False

    def close(self) -> None:
        self._runner.close()

    def start(self, kind: str) -> asyncio.Task[v1.SolveResponse]:
        """Starts a process for that kind of problem, in place of one for another kind, and does not wait for it."""
        if self._solving is None or kind != self._kind:
            if self._solving:
                self._solving.cancel()
            self._kind = kind
            self._solving = self._runner.get_loop().create_task(self._solve_when_asked(kind))
            self._runner.run(asyncio.sleep(0))  # The task's first step spawns the process.
        return self._solving

    def solve(self, request: v1.SolveRequest, on_event: _OnEvent, overhead: Overhead) -> v1.SolveResponse:
        """Ctrl-C asks for the best plan so far."""
        solving = self.start(request.WhichOneof("problem") or _NO_PROBLEM)
        self._request = request
        self._on_event = on_event
        self._overhead = overhead
        self._asked_at = time.monotonic()
        self._has_request.set()
        return self._runner.run(asyncio.wait_for(solving, None))

    async def _solve_when_asked(self, kind: str) -> v1.SolveResponse:
        stop = asyncio.Event()
        async with local_pool([kind], available_cores(), self._note_compiling) as pool:
            await self._has_request.wait()
            waited = 0.0 if self._has_compiled else time.monotonic() - self._asked_at
            self._overhead.deduct(self._request, waited)
            asyncio.get_running_loop().add_signal_handler(signal.SIGINT, stop.set)
            async with aclosing(pool.solve(self._request, stop=stop)) as events:
                async for event in events:
                    self._on_event(event)
        return event.response  # The last event holds the response.

    def _note_compiling(self) -> None:
        self._has_compiled = True
        _say_compiling()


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
