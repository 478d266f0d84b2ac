"""Runs, as the API sees them."""

import asyncio
import contextlib
import math
import threading
import time
import uuid
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Self, TypeVar

import structlog

from shopwright import v1
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.pool.pool import SolverPool
from shopwright_server.refusals import UnavailableError
from shopwright_server.runs.location import check_url
from shopwright_server.settings import Settings

if TYPE_CHECKING:
    from shopwright_server.runs.calls import Calls
    from shopwright_server.runs.worker import Worker

_LONGEST_ID = 128
"""A run's id may have this many characters. That is room for a caller's own scheme, and keeps database keys short."""
_DEFAULT_PAGE_SIZE = 50
"""A list has this many runs a page unless the caller says otherwise. That is about a screenful."""
_LARGEST_PAGE = 1000
"""A page has at most this many runs, which bounds the work and the response of one call."""
_CALL_THREADS = 4
"""This many calls use the database at once. Each needs one of the `database.CALL_CONNECTIONS`."""
_DATABASE_TIMEOUT = 10.0
"""After this many seconds a call gives up on the database. Much less would mistake a busy one for a hung one."""
_POLL_EVERY = 0.2
"""A watch reads its run at this interval, in seconds. A longer one would spare the database and show changes later."""
_STOP_POLL_EVERY = _POLL_EVERY / 2
"""A stop polls more often than a watch, since its caller is waiting and it lasts only moments."""
_STOP_TIMEOUT = 4.0
"""A replica gets this many seconds to end a stopped run with its very last plan, before the stored one has to do."""
_LEAVE_TIMEOUT = 8.0
"""A shutdown waits this many seconds for the hand-over: the worker's grace for its attempts, and time to requeue."""
_RETRY_AFTER_OUTAGE = 1.0
"""In an outage a caller is told to wait this many seconds. A refusal costs little, so the wait can be short."""
_OUTAGE = "the database of runs does not answer; try again shortly. Accepted runs are kept, and Solve still works"

log = structlog.get_logger()
T = TypeVar("T")


class Runs:
    """Runs offers the calls about durable runs to the event loop, and owns this replica's worker.

    Entering it returns at once: DBOS loads and connects on a thread of its own, while the solvers warm up.
    """

    def __init__(self, settings: Settings, pool: SolverPool) -> None:
        if settings.database:
            check_url(settings.database)
        self._settings = settings
        self._pool = pool
        self.on_ended: Callable[[str], None] = lambda state: None
        """This is called, on another thread, with the state of each run that a solver of this replica ends."""
        self._worker: Worker | None = None
        self._tried_to_join = asyncio.Event()
        self._leaving = threading.Event()
        self._leave_by = math.inf
        self._call_threads = ThreadPoolExecutor(_CALL_THREADS, "run-call")

    async def __aenter__(self) -> Self:
        loop = asyncio.get_running_loop()
        self._worker_thread = threading.Thread(target=self._run_worker, args=[loop], name="runs", daemon=True)
        self._worker_thread.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.leave()
        self._call_threads.shutdown(wait=False, cancel_futures=True)
        if self._worker:
            self._worker.close()
            self._worker.store.close()

    def hand_over(self) -> None:
        """Begins to put this replica's runs back in the queue, and ends its watches. Other calls still work."""
        self._leave_by = min(self._leave_by, time.monotonic() + _LEAVE_TIMEOUT)
        self._leaving.set()

    async def leave(self) -> None:
        """Returns once the hand-over is done. It needs the pool until then."""
        self.hand_over()
        seconds_left = max(self._leave_by - time.monotonic(), 0.0)
        await asyncio.to_thread(self._worker_thread.join, seconds_left)

    @property
    def available(self) -> bool:
        return bool(self._worker and self._worker.available)

    @property
    def queued(self) -> int:
        """This many runs were queued at the last count, over all replicas and owners."""
        return self._worker.reaper.queued if self._worker else 0

    async def submit(self, owner: str, run_id: str, request: v1.SolveRequest, deadline: float) -> v1.Run:
        if run_id:
            _check_id(run_id)
            existing = await self._call(lambda calls: calls.already_submitted(owner, run_id, request))
            if existing:
                return existing

        validation = await self._pool.validate(v1.ValidateRequest(request=request), deadline=deadline)
        if validation.errors:
            raise BadInputError(validation.errors)

        run = await self._call(lambda calls: calls.add(owner, run_id or uuid.uuid4().hex, request))
        if self._worker:
            self._worker.wake()
        return run

    async def get(self, owner: str, run_id: str, include_request: bool = False) -> v1.Run:
        _check_id(run_id)
        return await self._call(lambda calls: calls.get(owner, run_id, include_request))

    async def watch(self, owner: str, run_id: str) -> AsyncGenerator[v1.Run, None]:
        """Yields the run whenever it changes, until it has ended. The plan comes along only if it is new or final."""
        _check_id(run_id)
        plans_sent = -1  # No run has this count, so the first poll sends the plan.
        last_seen = None

        def poll(calls: "Calls") -> v1.Run | None:
            nonlocal plans_sent, last_seen
            record = calls.record(owner, run_id)
            current = record.run()
            changed = current != last_seen
            last_seen = current
            if record.ended or record.checkpoint.plans != plans_sent:
                plans_sent = record.checkpoint.plans
                return calls.with_plan(record)
            return current if changed else None

        while not self._leaving.is_set():
            run = await self._call(poll)
            if run:
                yield run
                if run.HasField("ended_at"):
                    return
            await asyncio.sleep(_POLL_EVERY)
        raise UnavailableError("this server is shutting down; the run goes on, so watch it again")

    async def stop(self, owner: str, run_id: str) -> v1.Run:
        """Ends a run, and returns it. The request to stop is stored first, so it holds if this call is cut short."""
        _check_id(run_id)
        await self._call(lambda calls: calls.ask_to_stop(owner, run_id))
        give_up_at = time.monotonic() + _STOP_TIMEOUT

        def poll(calls: "Calls") -> v1.Run | None:
            record = calls.record(owner, run_id)
            is_overdue = not record.ended and time.monotonic() > give_up_at
            if record.state == v1.RUN_STATE_QUEUED or is_overdue:
                calls.cancel(record)
                record = calls.record(owner, run_id)
            return calls.with_plan(record) if record.ended else None

        while True:
            run = await self._call(poll)
            if run:
                return run
            await asyncio.sleep(_STOP_POLL_EVERY)

    async def list(self, owner: str, request: v1.ListRunsRequest) -> v1.ListRunsResponse:
        faults = Faults()
        asked_size = faults.number("page_size", request.page_size)
        size = int(min(asked_size, _LARGEST_PAGE)) or _DEFAULT_PAGE_SIZE
        for index, state in enumerate(request.states):
            faults.choice(f"states[{index}]", state, v1.RunState, required=True)
        faults.raise_errors()
        return await self._call(lambda calls: calls.page(owner, set(request.states), request.page_token, size))

    async def delete(self, owner: str, run_id: str) -> None:
        _check_id(run_id)
        await self._call(lambda calls: calls.delete(owner, run_id))

    async def _call(self, action: Callable[["Calls"], T]) -> T:
        """Does `action` on a call thread, and refuses the call if the database is down or hangs."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_DATABASE_TIMEOUT):
                await self._tried_to_join.wait()
                if self._worker and self._worker.joined:
                    future = self._call_threads.submit(self._call_on_thread, self._worker, action)
                    return await asyncio.wrap_future(future)
        raise UnavailableError(_OUTAGE, retry_after=_RETRY_AFTER_OUTAGE)

    def _call_on_thread(self, worker: "Worker", action: Callable[["Calls"], T]) -> T:
        from shopwright_server.runs.store import DATABASE_ERRORS

        try:
            return action(self._calls)
        except DATABASE_ERRORS as failure:
            log.warning("database call failed", reason=worker.database.reason(failure))
            raise UnavailableError(_OUTAGE, retry_after=_RETRY_AFTER_OUTAGE) from None

    def _run_worker(self, loop: asyncio.AbstractEventLoop) -> None:
        """Runs on the worker's thread, and imports DBOS there so that loading it does not delay the server's start."""
        from shopwright_server.runs.calls import Calls
        from shopwright_server.runs.worker import Worker

        def on_try() -> None:
            if not self._tried_to_join.is_set():
                loop.call_soon_threadsafe(self._tried_to_join.set)

        worker = Worker(self._settings, self._pool, loop, self._leaving)
        self._calls = Calls(worker.store, self._settings.max_queued_runs)
        self._worker = worker
        worker.run(on_try, self.on_ended)


def _check_id(run_id: str) -> None:
    if not (0 < len(run_id) <= _LONGEST_ID and run_id.isprintable() and run_id == run_id.strip()):
        message = f"give an id of 1 to {_LONGEST_ID} printable characters, with no space at either end"
        raise BadInputError([v1.Finding(field="id", message=message)])
