"""A run's solving on this replica: segments on the pool, each going on from the best plan of those before."""

import asyncio
import math
import time
from contextlib import aclosing
from datetime import timedelta

from shopwright import v1
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.options import read_options
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.process import SolverLostError
from shopwright_server.runs.records import Checkpoint

MOST_LOST_SOLVERS = 3
"""A run fails once it has lost this many solvers. One may crash by chance, but the request may crash them all."""
_POLL_EVERY = 0.05
"""A segment is checked at this interval, in seconds. It is short, since a call may be waiting for the run's cores."""
_SHORTEST_SEGMENT = 0.05
"""With fewer seconds than this left, another segment could do too little, and the run ends."""
_PAUSE_WITHOUT_SOLVER = 0.5
"""If no solver could be started, the next try waits this many seconds, or one brief fault would fail the run."""
_GROW_AFTER = 30.0
"""A run takes cores that have been idle this many seconds. That must be rare: a new segment loses the search state."""
_MOST_FAULTS_SHOWN = 5
"""A refused run's error lists this many faults. It is stored in the run's record, which should stay small."""


class RunSolver:
    """A RunSolver solves what is left of a run, in segments between which it may change its number of workers.

    It runs on the event loop. Another thread may read its fields, which are replaced and never changed.
    """

    def __init__(
        self,
        pool: SolverPool,
        cores_per_run: int,
        request: v1.SolveRequest,
        best: v1.SolveResponse | None,
        checkpoint: Checkpoint,
    ) -> None:
        self.best = best
        """The best response so far has a stop reason only once it is the run's answer."""
        self.progress: v1.Progress | None = None
        self.seconds = checkpoint.seconds
        self.lost_solvers = checkpoint.lost_solvers
        self.error = ""
        self._pool = pool
        self._cores_per_run = cores_per_run
        self._request = request
        self._options = read_options(request.options, Faults())
        self._leaving = False
        self._last_loss_suffix = ""
        """This says why the last solver was lost, as the end of an error message."""

    def leave(self) -> None:
        """Asks `run` to return with the best plan so far. Any thread may call it."""
        self._leaving = True

    @property
    def answered(self) -> bool:
        return bool(self.best and self.best.stop_reason)

    def conclude(self, reason: v1.StopReason, error: str = "") -> None:
        """Makes the best plan so far the run's answer."""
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
            work_done = self.best.statistics.work if self.best else 0.0
            work_left = self._options.work_limit - work_done
            seconds_left = self._options.time_limit - self.seconds

            if self.lost_solvers >= MOST_LOST_SOLVERS:
                error = f"its solver was lost {self.lost_solvers} times{self._last_loss_suffix}"
                self.conclude(v1.STOP_REASON_SOLVER_FAILED, error)
            elif self.seconds and seconds_left < _SHORTEST_SEGMENT:
                self.conclude(v1.STOP_REASON_TIME_LIMIT)
            elif work_left <= 0:
                self.conclude(v1.STOP_REASON_WORK_LIMIT)
            else:
                request = self._rest_of_request(seconds_left, work_left, workers)
                workers = await self._solve_segment(request)

    @property
    def _is_elastic(self) -> bool:
        """An elastic run may change its number of workers.

        A caller who names the workers, or limits the work, wants a solve that repeats, so that run may not.
        """
        return not self._options.workers and self._options.work_limit == math.inf

    def _first_workers(self) -> int:
        if self._is_elastic:  # With no core free this gives 0, which asks for a fair part of what comes free.
            return min(self._cores_per_run, self._pool.cores.free)
        return self._options.workers or self._cores_per_run

    def _rest_of_request(self, seconds: float, work: float, workers: int) -> v1.SolveRequest:
        request = v1.SolveRequest()
        request.CopyFrom(self._request)
        request.options.time_limit.FromNanoseconds(math.ceil(seconds * 1e9))
        request.options.workers = workers
        if work < math.inf:
            request.options.work_limit = work
        return request

    async def _solve_segment(self, request: v1.SolveRequest) -> int:
        """Solves until the run ends, must leave or should change its workers. Returns the next segment's workers."""
        stop = asyncio.Event()
        granted = asyncio.Future[int]()
        solving = asyncio.create_task(self._solve(request, stop, granted))
        wanted = request.options.workers
        all_busy_at = time.monotonic()
        seconds_before = self.seconds
        began = math.inf
        try:
            while True:
                done, _ = await asyncio.wait([solving], timeout=_POLL_EVERY)
                if done:
                    break
                now = time.monotonic()
                if not granted.done():
                    if self._leaving:
                        return wanted
                    continue

                began = min(began, now)  # The clock starts at the first poll after the cores were granted.
                workers = granted.result()
                self.seconds = seconds_before + now - began

                if not self._pool.cores.free:
                    all_busy_at = now
                if not stop.is_set():
                    wanted = self._fitting_workers(workers, idle_for=now - all_busy_at)
                if self._leaving or wanted != workers:
                    stop.set()
            solving.result()
        except BadInputError as refusal:
            faults = "; ".join(f"{fault.field}: {fault.message}" for fault in refusal.faults[:_MOST_FAULTS_SHOWN])
            self.conclude(v1.STOP_REASON_SOLVER_FAILED, f"the solver refused the request: {faults}")
        except (SolverLostError, OSError):  # No solver could be started.
            self.lost_solvers += 1
            await asyncio.sleep(_PAUSE_WITHOUT_SOLVER)
        finally:
            solving.cancel()
        return wanted

    def _fitting_workers(self, workers: int, idle_for: float) -> int:
        """Returns how many workers the run should have, when some cores have been idle for `idle_for` seconds."""
        if not self._is_elastic:
            return workers
        if self._pool.cores.waiting:
            # A run of hours must not shut out the calls that wait for an answer, so it gives them half its cores.
            return max(workers // 2, 1)
        seconds_left = self._options.time_limit - self.seconds
        if min(idle_for, seconds_left) > _GROW_AFTER:
            return min(workers + self._pool.cores.free, self._cores_per_run)
        return min(workers, self._cores_per_run)

    async def _solve(self, request: v1.SolveRequest, stop: asyncio.Event, granted: asyncio.Future[int]) -> None:
        earlier = self.best
        seconds_before = self.seconds

        def keep(response: v1.SolveResponse) -> None:
            has_plan = self.best and self.best.solutions
            if response.solutions or not has_plan:
                self.best = _as_whole_run(earlier, seconds_before, response)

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

        response = event.response  # The last event is the response.
        self.seconds = seconds_before + response.statistics.elapsed.ToNanoseconds() / 1e9
        keep(response)
        if response.stop_reason == v1.STOP_REASON_SOLVER_FAILED:
            self.lost_solvers += 1
            self._last_loss_suffix = f": {response.warnings[-1].message}" if response.warnings else ""
        elif response.stop_reason != v1.STOP_REASON_STOPPED:
            self.conclude(response.stop_reason)


def _as_whole_run(
    earlier: v1.SolveResponse | None, seconds_before: float, response: v1.SolveResponse
) -> v1.SolveResponse:
    """Returns the response of one segment as one of the whole run, with no stop reason."""
    whole = v1.SolveResponse()
    whole.CopyFrom(response)
    whole.ClearField("stop_reason")

    statistics = whole.statistics
    before = timedelta(seconds=seconds_before)
    statistics.elapsed.FromTimedelta(before + statistics.elapsed.ToTimedelta())
    if earlier:
        statistics.work += earlier.statistics.work
        _add_searches(statistics, earlier.statistics)
    if earlier and earlier.solutions:
        statistics.first_plan_after.CopyFrom(earlier.statistics.first_plan_after)
    elif whole.solutions:
        statistics.first_plan_after.FromTimedelta(before + statistics.first_plan_after.ToTimedelta())
    return whole


def _add_searches(statistics: v1.Statistics, earlier: v1.Statistics) -> None:
    by_name = {search.name: search for search in statistics.searches}
    for search in earlier.searches:
        total = by_name.get(search.name) or statistics.searches.add(name=search.name)
        total.seconds += search.seconds
        total.steps += search.steps
        total.improvements += search.improvements
