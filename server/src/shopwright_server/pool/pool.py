"""Lends out cores and warm solver processes, and drops the processes that die, swell or will not stop."""

import asyncio
import contextlib
import math
import random
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Self, TypeVar

from shopwright import v1
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.options import read_options
from shopwright_server.pool import messages
from shopwright_server.pool.backlog import Backlog
from shopwright_server.pool.cores import CoreBudget, Lease, available_memory
from shopwright_server.pool.fork_server_client import ForkServerClient
from shopwright_server.pool.process import MemoryCapError, SolverLostError, SolverProcess
from shopwright_server.pool.watchdog import answer_of, follow
from shopwright_server.refusals import BusyError
from shopwright_server.settings import Settings

_IDLE_GRACE = 0.5  # seconds for a solver that is no longer wanted to go idle, before it is killed
_SHORTEST_WAIT = 0.1  # cores come back a moment after their answer has left
_VALIDATE_AFTER = 0.25
_LONGEST_CHECK = 300.0
_RETRY_DELAYS = (1.0, 30.0)
_SOLVERS_SHARE = 0.8  # of the memory; the rest is the server's
_LEAST_CAP = 2**30
_MOST_GROWTH = 100 * 2**20  # a process seldom gives memory back, so one that has grown by this much is replaced

T = TypeVar("T")


class SolverPool:
    """Solves hold cores. Validate and Evaluate have a few places of their own, so that they never wait for a solve."""

    def __init__(
        self,
        cores: int,
        settings: Settings | None = None,
        *,
        kinds: Sequence[str] = (),
        on_compile: Callable[[], None] = lambda: None,
    ) -> None:
        self._settings = settings or Settings()
        self.cores = CoreBudget(cores, self._settings.max_workers)
        self.on_solved: Callable[[v1.SolveRequest, v1.SolveResponse], None] = lambda request, response: None
        self._checking_slots = CoreBudget(1 + cores // 4)
        self._memory_per_core = _SOLVERS_SHARE * available_memory() / cores
        self._fork_server_client = ForkServerClient(kinds, cores, on_compile)
        self._idle: list[SolverProcess] = []
        self._cleanup_tasks: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Returns once a process is warm."""
        try:
            await self._fork_server_client.open()
            self._idle.append(first := await self._fork_server_client.spawn())
            self._fresh_memory = first.memory
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        for cleanup_task in self._cleanup_tasks:
            cleanup_task.cancel()
        await asyncio.gather(*self._cleanup_tasks, return_exceptions=True)
        await self._fork_server_client.close()

    def memory(self) -> int:
        return sum(solver.memory for solver in self._fork_server_client.solvers.values())

    async def solve(
        self,
        request: v1.SolveRequest,
        *,
        deadline: float = math.inf,
        stop: asyncio.Event | None = None,
        start_from: Sequence[v1.Solution] = (),
        wait_indefinitely: bool = False,
        on_start: Callable[[int], None] = lambda cores: None,
        on_snapshot: Callable[[v1.SolveResponse], None] = lambda response: None,
    ) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        """Events, the last being the response. Close the generator to give up the solve and free its cores.

        `deadline` is on `time.monotonic`. Setting `stop` asks for the best plan so far. The wait for cores is bounded
        unless `wait_indefinitely` is set. `on_start` gets their number. `on_snapshot` gets the answer as it improves.
        """
        options = read_options(request.options, Faults())  # the solver reports any faults, with all the others
        backlog = Backlog()

        def pass_on(snapshot: messages.Snapshot) -> None:
            on_snapshot(snapshot.response)
            backlog.add_solutions(snapshot.response, snapshot.fresh)

        async def work() -> None:
            try:
                async with self._borrow(self.cores, options.workers, None if wait_indefinitely else deadline) as (
                    solver,
                    lease,
                ):
                    early_validation.cancel()
                    on_start(lease.cores)
                    began = time.monotonic()
                    lease.ends = min(began + options.time_limit, deadline)
                    task = messages.SolveTask(request, lease.cores, began, lease.ends, (*start_from,))
                    response = await follow(solver, task, stop or asyncio.Event(), backlog.add_progress, pass_on)
                self.on_solved(request, response)
                backlog.end(response)
            except Exception as failure:
                backlog.end(failure)

        working = asyncio.create_task(work())
        early_validation = asyncio.create_task(self._validate_while_waiting(request, backlog))
        try:
            async for event in backlog:
                yield event
        finally:
            working.cancel()
            early_validation.cancel()

    async def validate(self, request: v1.ValidateRequest, *, deadline: float = math.inf) -> v1.ValidateResponse:
        return await self._ask(request, v1.ValidateResponse, deadline)

    async def evaluate(self, request: v1.EvaluateRequest, *, deadline: float = math.inf) -> v1.EvaluateResponse:
        return await self._ask(request, v1.EvaluateResponse, deadline)

    async def _validate_while_waiting(self, request: v1.SolveRequest, backlog: Backlog) -> None:
        """Bad input should not have to wait for cores to hear of its faults."""
        await asyncio.sleep(_VALIDATE_AFTER)
        with contextlib.suppress(BusyError, SolverLostError):
            if self._checking_slots.free and (
                errors := (await self.validate(v1.ValidateRequest(request=request))).errors
            ):
                backlog.end(BadInputError(errors))

    async def _ask(self, task: messages.Task, answer_type: type[T], deadline: float) -> T:
        async with self._borrow(self._checking_slots, 1, deadline) as (solver, _):
            solver.send(task)
            try:
                answer = await asyncio.wait_for(answer_of(solver), _LONGEST_CHECK)
            except TimeoutError:
                raise SolverLostError("the solver gave no answer") from None
            except MemoryCapError as failure:
                raise BusyError(str(failure)) from None
        assert isinstance(answer, answer_type)
        return answer

    @asynccontextmanager
    async def _borrow(
        self, budget: CoreBudget, wanted: int, deadline: float | None
    ) -> AsyncIterator[tuple[SolverProcess, Lease]]:
        """The borrower must send the process a task at once. With no `deadline`, the wait has no bound."""
        await self._fork_server_client.warm.wait()
        lease = await (budget.acquire(wanted) if deadline is None else self._acquire(budget, wanted, deadline))
        try:
            solver = await self._any_solver()
        except BaseException:
            budget.release(lease)
            raise
        memory_monitor = asyncio.create_task(solver.cap_memory(self._memory_cap(lease.cores)))
        try:
            yield solver, lease
        finally:
            memory_monitor.cancel()
            cleanup_task = asyncio.create_task(self._take_back(solver))
            self._cleanup_tasks.add(cleanup_task)
            cleanup_task.add_done_callback(self._cleanup_tasks.discard)
            cleanup_task.add_done_callback(lambda _: budget.release(lease))

    async def _acquire(self, budget: CoreBudget, wanted: int, deadline: float) -> Lease:
        """At least half of a call's time is kept for its work."""
        seconds = min(self._settings.max_wait, (deadline - time.monotonic()) / 2)
        if budget.waiting >= self._settings.max_waiting:
            seconds = 0.0
        try:
            async with asyncio.timeout(max(seconds, 0.0 if budget.waiting else _SHORTEST_WAIT)):
                return await budget.acquire(wanted)
        except TimeoutError:
            soonest, latest = _RETRY_DELAYS
            delay = min(max(budget.likely_wait(), soonest), latest) * random.uniform(1, 1.25)  # or all return together
            message = f"the server is busy; call again in {math.ceil(delay)} s, or submit a run, which waits its turn"
            raise BusyError(message, retry_after=round(delay, 3)) from None

    def _memory_cap(self, cores: int) -> int:
        if self._settings.solver_memory_mib:
            return self._settings.solver_memory_mib * 2**20
        return max(int(self._memory_per_core * cores), _LEAST_CAP)

    async def _any_solver(self) -> SolverProcess:
        while self._idle:
            if (solver := self._idle.pop()).responsive:
                return solver
            await solver.kill()
        return await self._fork_server_client.spawn()

    async def _take_back(self, solver: SolverProcess) -> None:
        solver.send(messages.Stop())
        with contextlib.suppress(TimeoutError, SolverLostError):
            async with asyncio.timeout(_IDLE_GRACE):
                while not isinstance(await solver.receive(), messages.Ready):
                    pass
            if solver.memory <= self._fresh_memory + _MOST_GROWTH:
                self._idle.append(solver)
                return
        await solver.kill()
