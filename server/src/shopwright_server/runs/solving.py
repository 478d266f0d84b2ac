"""A run's solving on this replica: stretches on the pool, each going on from the best plan of those before."""

import asyncio
import math
import time
from contextlib import aclosing
from dataclasses import replace
from datetime import timedelta

from shopwright import v1
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.options import read_options
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.process import SolverLostError
from shopwright_server.runs.records import Checkpoint

MOST_LOST_SOLVERS = 3
_POLL_EVERY = 0.05
_SHORTEST_SEGMENT = 0.05
_PAUSE_WITHOUT_SOLVER = 0.5
_GROW_AFTER = 30.0  # seconds with idle cores; a new stretch loses the search's state, so it must not come often


class RunSolver:
    """It runs on the event loop. Another thread may read its fields, which are replaced and never changed."""

    def __init__(
        self,
        pool: SolverPool,
        share: int,
        request: v1.SolveRequest,
        best: v1.SolveResponse | None,
        checkpoint: Checkpoint,
    ) -> None:
        self.best = best
        """It has a stop reason only once it is the run's answer."""
        self.progress: v1.Progress | None = None
        self.seconds = checkpoint.seconds
        self.lost_solvers = checkpoint.lost_solvers
        self.error = ""
        self._pool = pool
        self._share = share
        self._request = request
        self._options = read_options(request.options, Faults())
        self._leaving = False
        self._last_loss = ""

    def leave(self) -> None:
        """Asks `run` to return with the best plan so far. Any thread may call it."""
        self._leaving = True

    @property
    def answered(self) -> bool:
        return bool(self.best and self.best.stop_reason)

    def conclude(self, reason: v1.StopReason, error: str = "") -> None:
        answer = v1.SolveResponse(name=self._request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
        if self.best:
            answer.CopyFrom(self.best)
        answer.stop_reason = reason
        answer.statistics.elapsed.FromTimedelta(timedelta(seconds=self.seconds))
        self.best = answer
        self.error = error

    async def run(self) -> None:
        workers = self._first_workers()
        while not self.answered and not self._leaving:
            work = self.best.statistics.work if self.best else 0.0
            left = replace(
                self._options,
                time_limit=self._options.time_limit - self.seconds,
                work_limit=self._options.work_limit - work,
            )
            if self.lost_solvers >= MOST_LOST_SOLVERS:
                error = f"its solver was lost {self.lost_solvers} times{self._last_loss}"
                self.conclude(v1.STOP_REASON_SOLVER_FAILED, error)
            elif self.seconds and left.time_limit < _SHORTEST_SEGMENT:
                self.conclude(v1.STOP_REASON_TIME_LIMIT)
            elif left.work_limit <= 0:
                self.conclude(v1.STOP_REASON_WORK_LIMIT)
            else:
                workers = await self._solve_segment(self._rest_of_request(left.time_limit, left.work_limit, workers))

    @property
    def _elastic(self) -> bool:
        """A caller who names the workers, or limits the work, wants a solve that repeats."""
        return not self._options.workers and self._options.work_limit == math.inf

    def _first_workers(self) -> int:
        if self._elastic:  # with none free, 0 asks for a fair part of what comes free
            return min(self._share, self._pool.cores.free)
        return self._options.workers or self._share

    def _rest_of_request(self, seconds: float, work: float, workers: int) -> v1.SolveRequest:
        request = v1.SolveRequest()
        request.CopyFrom(self._request)
        request.options.time_limit.FromNanoseconds(math.ceil(seconds * 1e9))
        request.options.workers = workers
        if work < math.inf:
            request.options.work_limit = work
        return request

    async def _solve_segment(self, request: v1.SolveRequest) -> int:
        """Returns the workers for the next one."""
        stop = asyncio.Event()
        granted = asyncio.Future[int]()
        solving = asyncio.create_task(self._solve(request, stop, granted))
        wanted = request.options.workers
        crowded_at = time.monotonic()
        seconds_before = self.seconds
        began = math.inf
        try:
            while not (await asyncio.wait([solving], timeout=_POLL_EVERY))[0]:
                now = time.monotonic()
                if not granted.done():
                    if self._leaving:
                        return wanted
                    continue
                began = min(began, now)
                workers = granted.result()
                self.seconds = seconds_before + now - began
                crowded_at = crowded_at if self._pool.cores.free else now
                if not stop.is_set():
                    wanted = self._fitting_workers(workers, now - crowded_at)
                if self._leaving or wanted != workers:
                    stop.set()
            solving.result()
        except BadInputError as refusal:
            faults = "; ".join(f"{each.field}: {each.message}" for each in refusal.faults[:5])
            self.conclude(v1.STOP_REASON_SOLVER_FAILED, f"the solver refused the request: {faults}")
        except (SolverLostError, OSError):  # none could be started
            self.lost_solvers += 1
            await asyncio.sleep(_PAUSE_WITHOUT_SOLVER)
        finally:
            solving.cancel()
        return wanted

    def _fitting_workers(self, workers: int, idle_for: float) -> int:
        """A run of hours must not shut out the calls that wait for an answer, so it gives them half its cores."""
        if self._elastic and self._pool.cores.waiting:
            return max(workers // 2, 1)
        if self._elastic and min(idle_for, self._options.time_limit - self.seconds) > _GROW_AFTER:
            return min(workers + self._pool.cores.free, self._share)
        return min(workers, self._share) if self._elastic else workers

    async def _solve(self, request: v1.SolveRequest, stop: asyncio.Event, granted: asyncio.Future[int]) -> None:
        earlier = self.best
        seconds_before = self.seconds

        def keep(response: v1.SolveResponse) -> None:
            if response.solutions or not (self.best and self.best.solutions):
                self.best = _continuing(earlier, seconds_before, response)

        events = self._pool.solve(
            request,
            stop=stop,
            start_from=earlier.solutions if earlier else (),
            wait_indefinitely=True,
            on_start=granted.set_result,
            on_snapshot=keep,
        )
        async with aclosing(events):
            async for event in events:
                if event.HasField("progress"):
                    self.progress = event.progress
        response = event.response
        self.seconds = seconds_before + response.statistics.elapsed.ToNanoseconds() / 1e9
        keep(response)
        if response.stop_reason == v1.STOP_REASON_SOLVER_FAILED:
            self.lost_solvers += 1
            self._last_loss = "".join(f": {warning.message}" for warning in response.warnings[-1:])
        elif response.stop_reason != v1.STOP_REASON_STOPPED:
            self.conclude(response.stop_reason)


def _continuing(
    earlier: v1.SolveResponse | None, seconds_before: float, response: v1.SolveResponse
) -> v1.SolveResponse:
    """The response of one stretch as one of the whole run, with no stop reason."""
    whole = v1.SolveResponse()
    whole.CopyFrom(response)
    whole.ClearField("stop_reason")
    statistics = whole.statistics
    before = timedelta(seconds=seconds_before)
    statistics.elapsed.FromTimedelta(before + statistics.elapsed.ToTimedelta())
    statistics.work += earlier.statistics.work if earlier else 0.0
    if earlier and earlier.solutions:
        statistics.first_plan_after.CopyFrom(earlier.statistics.first_plan_after)
    elif whole.solutions:
        statistics.first_plan_after.FromTimedelta(before + statistics.first_plan_after.ToTimedelta())
    return whole
