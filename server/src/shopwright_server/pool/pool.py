"""Keeps solver processes warm, lends them out, and replaces those that die or will not stop."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine, Sequence
from contextlib import aclosing, asynccontextmanager
from typing import Any, Self, TypeVar

import structlog

from shopwright import v1
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.options import read_options
from shopwright_server.pool import messages
from shopwright_server.pool.cores import CoreBudget
from shopwright_server.pool.process import SolverLostError, SolverProcess
from shopwright_server.pool.watch import follow

_SETTLE = 0.5  # seconds for a solver that is no longer wanted to go idle, before it is killed
_RESPAWN_PAUSE = 1.0

log = structlog.get_logger()
T = TypeVar("T")


class SolverPool:
    """One process for each core, and one more so that Validate and Evaluate never wait for a solve."""

    def __init__(
        self,
        cores: int,
        *,
        processes: int | None = None,
        kinds: Sequence[str] = (),
        on_compile: Callable[[], None] = lambda: None,
    ) -> None:
        self.cores = CoreBudget(cores)
        self._size = processes or cores + 1
        self._kinds, self._on_compile = kinds, on_compile
        self._idle: asyncio.LifoQueue[SolverProcess] = asyncio.LifoQueue()
        self._all: set[SolverProcess] = set()
        self._chores: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Returns once every process is warm."""
        try:
            await self._spawn()  # alone, since it may have to compile what the others then load
            async with asyncio.TaskGroup() as group:
                for _ in range(self._size - 1):
                    group.create_task(self._spawn())
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)
        await asyncio.gather(*(solver.kill() for solver in self._all))

    async def solve(
        self,
        request: v1.SolveRequest,
        *,
        deadline: float = math.inf,
        stop: asyncio.Event | None = None,
        start_from: Sequence[v1.Solution] = (),
    ) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        """Events, the last being the response. Close the generator to give up the solve and free its cores.

        `deadline` is on `time.monotonic`. Setting `stop` asks for the best plan so far.
        """
        options = read_options(request.options, Faults())  # the solver reports any faults, with all the others
        async with self._borrow(options.workers) as (solver, workers):
            began = time.monotonic()
            task = messages.SolveTask(
                request, workers, began, min(began + options.time_limit, deadline), (*start_from,)
            )
            async with aclosing(follow(solver, task, stop or asyncio.Event())) as events:
                async for event in events:
                    yield event

    async def validate(self, request: v1.ValidateRequest) -> v1.ValidateResponse:
        return await self._ask(request, v1.ValidateResponse)

    async def evaluate(self, request: v1.EvaluateRequest) -> v1.EvaluateResponse:
        return await self._ask(request, v1.EvaluateResponse)

    async def _ask(self, task: messages.Task, answer_type: type[T]) -> T:
        async with self._borrow(None) as (solver, _):
            solver.send(task)
            answer = await solver.receive()
        if isinstance(answer, answer_type):
            return answer
        if isinstance(answer, messages.Refused):
            raise BadInputError(answer.faults)
        raise SolverLostError(answer.trace if isinstance(answer, messages.Failed) else "the solver gave no answer")

    @asynccontextmanager
    async def _borrow(self, workers: int | None) -> AsyncIterator[tuple[SolverProcess, int]]:
        """The borrower must send the process a task at once. With `workers` None it takes no cores."""
        cores = 0 if workers is None else await self.cores.acquire(workers)
        try:
            while not (solver := await self._idle.get()).alive:
                self._in_background(self._replace(solver))
        except BaseException:
            self.cores.release(cores)
            raise
        try:
            yield solver, cores
        finally:
            self._in_background(self._take_back(solver, cores))

    async def _take_back(self, solver: SolverProcess, cores: int) -> None:
        solver.send(messages.Stop())
        try:
            async with asyncio.timeout(_SETTLE):
                while not isinstance(await solver.receive(), messages.Ready):
                    pass
            self._idle.put_nowait(solver)
        except (TimeoutError, SolverLostError):
            await solver.kill()
            self._in_background(self._replace(solver))
        finally:
            self.cores.release(cores)

    async def _replace(self, solver: SolverProcess) -> None:
        self._all.discard(solver)
        while True:
            try:
                return await self._spawn()
            except (SolverLostError, OSError) as failure:
                log.error("solver did not start", reason=str(failure))
                await asyncio.sleep(_RESPAWN_PAUSE)

    async def _spawn(self) -> None:
        solver = await SolverProcess.start(self._kinds, self._on_compile)
        self._all.add(solver)
        self._idle.put_nowait(solver)

    def _in_background(self, chore: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)
