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
from shopwright_server.pool.watchdog import answer_of, first_plan_seconds, follow
from shopwright_server.refusals import BusyError
from shopwright_server.settings import Settings

_IDLE_GRACE = 0.5
"""A solver that is no longer wanted gets this many seconds to go idle before it is killed. Its cores wait as long."""
_SHORTEST_WAIT = 0.1
"""The first call in the queue waits at least this many seconds, as cores come back a moment after their answer left."""
_MOST_WAIT_SHARE = 0.5
"""A call waits for cores for at most this share of its time, so that the rest is kept for its work."""
_VALIDATE_AFTER = 0.25
"""A solve that has waited this many seconds is validated meanwhile. One that starts sooner is not read twice."""
_LONGEST_CHECK = 300.0
"""Validate and Evaluate get this many seconds. It is generous, since it only has to free the slot of a hung solver."""
_CORES_PER_EXTRA_CHECK = 4
"""One check may always run, and one more for each so many cores. Checks hold no cores, so many would slow solves."""

_SHORTEST_RETRY_DELAY = 1.0
"""A refused caller is told to wait at least this many seconds, so that retries do not add to the load."""
_LONGEST_RETRY_DELAY = 30.0
"""The guessed wait is capped at this many seconds, since cores may come free long before the guess."""
_MOST_RETRY_JITTER = 1.25
"""A retry delay is stretched by a random factor up to this, or all refused callers would return together."""

_SOLVERS_MEMORY_SHARE = 0.8
"""Solvers may use this share of the memory, and the rest is left to the server."""
_LEAST_MEMORY_CAP = 2**30
"""By default a solver may use at least this many bytes, since its share may be too small where cores are many."""
_MOST_GROWTH = 100 * 2**20
"""A solver that has grown by more bytes than this is replaced, since a process seldom gives memory back."""

T = TypeVar("T")


class SolverPool:
    """A SolverPool runs Solve, Validate and Evaluate in solver processes.

    Solves hold cores. The checks, Validate and Evaluate, have a few slots of their own, so that they never wait for a
    solve.
    """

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
        self._checking_slots = CoreBudget(1 + cores // _CORES_PER_EXTRA_CHECK)
        self._memory_per_core = _SOLVERS_MEMORY_SHARE * available_memory() / cores
        self._fork_server_client = ForkServerClient(kinds, cores, on_compile)
        self._idle: list[SolverProcess] = []
        self._cleanup_tasks: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Returns once a process is warm."""
        try:
            await self._fork_server_client.open()
            first_solver = await self._fork_server_client.spawn()
            self._idle.append(first_solver)
            self._fresh_memory = first_solver.memory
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
        """Returns the resident bytes of all solver processes."""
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
        """Yields events, of which the last is the response. Close the generator to give up and free the cores.

        `deadline` is on `time.monotonic`. Setting `stop` asks for the best plan so far. The wait for cores is bounded
        unless `wait_indefinitely` is set. `on_start` gets their number. `on_snapshot` gets the answer as it improves.
        """
        options = read_options(request.options, Faults())  # The solver reports any faults, with all the others.
        wait_deadline = None if wait_indefinitely else deadline
        backlog = Backlog()

        def relay_snapshot(snapshot: messages.Snapshot) -> None:
            on_snapshot(snapshot.response)
            backlog.add_solutions(snapshot.response, snapshot.new_indices)

        async def work() -> None:
            try:
                async with self._borrow(self.cores, options.workers, wait_deadline) as (solver, lease):
                    early_validation.cancel()
                    on_start(lease.cores)
                    began = time.monotonic()
                    lease.ends = min(began + options.time_limit, deadline)
                    task = messages.SolveTask(request, lease.cores, began, lease.ends, tuple(start_from))
                    first_plan_by = min(began + first_plan_seconds(request), deadline)
                    response = await follow(
                        solver, task, first_plan_by, stop or asyncio.Event(), backlog.add_progress, relay_snapshot
                    )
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
        return await self._run_check(request, v1.ValidateResponse, deadline)

    async def evaluate(self, request: v1.EvaluateRequest, *, deadline: float = math.inf) -> v1.EvaluateResponse:
        return await self._run_check(request, v1.EvaluateResponse, deadline)

    async def _validate_while_waiting(self, request: v1.SolveRequest, backlog: Backlog) -> None:
        """Ends a solve with its faults, if it has any. Bad input should not have to wait for cores to hear of them."""
        await asyncio.sleep(_VALIDATE_AFTER)
        if not self._checking_slots.free:
            return
        with contextlib.suppress(BusyError, SolverLostError):
            validation = await self.validate(v1.ValidateRequest(request=request))
            if validation.errors:
                backlog.end(BadInputError(validation.errors))

    async def _run_check(self, task: messages.Task, answer_type: type[T], deadline: float) -> T:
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
        """Lends a solver and its cores. The borrower must send the solver a task at once.

        With no `deadline`, the wait has no bound.
        """
        await self._fork_server_client.warm.wait()
        if deadline is None:
            lease = await budget.acquire(wanted)
        else:
            lease = await self._acquire_or_refuse(budget, wanted, deadline)

        try:
            solver = await self._idle_or_new_solver()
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

    async def _acquire_or_refuse(self, budget: CoreBudget, wanted: int, deadline: float) -> Lease:
        try:
            async with asyncio.timeout(self._allowed_wait(budget, deadline)):
                return await budget.acquire(wanted)
        except TimeoutError:
            delay = _retry_delay(budget)
            message = f"the server is busy; call again in {math.ceil(delay)} s, or submit a run, which waits its turn"
            raise BusyError(message, retry_after=round(delay, 3)) from None

    def _allowed_wait(self, budget: CoreBudget, deadline: float) -> float:
        """Returns the seconds for which a call may wait for cores."""
        seconds_left = deadline - time.monotonic()
        seconds = min(self._settings.max_wait, seconds_left * _MOST_WAIT_SHARE)
        if budget.waiting >= self._settings.max_waiting:
            seconds = 0.0
        shortest = 0.0 if budget.waiting else _SHORTEST_WAIT
        return max(seconds, shortest)

    def _memory_cap(self, cores: int) -> int:
        if self._settings.solver_memory_mib:
            return self._settings.solver_memory_mib * 2**20
        return max(int(self._memory_per_core * cores), _LEAST_MEMORY_CAP)

    async def _idle_or_new_solver(self) -> SolverProcess:
        while self._idle:
            solver = self._idle.pop()
            if solver.responsive:
                return solver
            await solver.kill()
        return await self._fork_server_client.spawn()

    async def _take_back(self, solver: SolverProcess) -> None:
        """Keeps a solver for the next task if it goes idle soon and has not grown much, and kills it otherwise."""
        solver.send(messages.Stop())
        with contextlib.suppress(TimeoutError, SolverLostError):
            async with asyncio.timeout(_IDLE_GRACE):
                while not isinstance(await solver.receive(), messages.Ready):
                    pass
            if solver.memory <= self._fresh_memory + _MOST_GROWTH:
                self._idle.append(solver)
                return
        await solver.kill()


def _retry_delay(budget: CoreBudget) -> float:
    """Returns the seconds after which a refused caller should call again."""
    delay = min(max(budget.likely_wait(), _SHORTEST_RETRY_DELAY), _LONGEST_RETRY_DELAY)
    return delay * random.uniform(1, _MOST_RETRY_JITTER)
