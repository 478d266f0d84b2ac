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
_PAGE_SIZE = 50
_LARGEST_PAGE = 1000
_CALL_THREADS = 4
_DATABASE_PATIENCE = 10.0
_POLL_EVERY = 0.2
_STOP_PATIENCE = 4.0  # for a replica to end a run with its very last plan, before the stored one has to do
_LEAVE_PATIENCE = 8.0
_RETRY_DOWN = 1.0
_DOWN = "the database of runs does not answer; try again shortly. Accepted runs are kept, and Solve still works"

log = structlog.get_logger()
T = TypeVar("T")


class Runs:
    """Entering returns at once: DBOS loads and connects on a thread of its own, while the solvers warm up."""

    def __init__(self, settings: Settings, pool: SolverPool) -> None:
        if settings.database:
            check_url(settings.database)
        self._settings = settings
        self._pool = pool
        self.on_ended: Callable[[str], None] = lambda state: None
        """Gets the state of each run that a solver of this replica ends, on another thread."""
        self._worker: Worker | None = None
        self._tried = asyncio.Event()
        self._leaving = threading.Event()
        self._leave_by = math.inf
        self._threads = ThreadPoolExecutor(_CALL_THREADS, "run-call")

    async def __aenter__(self) -> Self:
        self._life = threading.Thread(target=self._live, args=[asyncio.get_running_loop()], name="runs", daemon=True)
        self._life.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.leave()
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._worker:
            self._worker.close()
            self._worker.store.close()

    def hand_over(self) -> None:
        """Begins to put this replica's runs back in the queue, and ends its watches. Other calls still work."""
        self._leave_by = min(self._leave_by, time.monotonic() + _LEAVE_PATIENCE)
        self._leaving.set()

    async def leave(self) -> None:
        """Returns once the hand-over is done. It needs the pool until then."""
        self.hand_over()
        await asyncio.to_thread(self._life.join, max(self._leave_by - time.monotonic(), 0.0))

    @property
    def available(self) -> bool:
        return bool(self._worker and self._worker.available)

    @property
    def queued(self) -> int:
        """Over all replicas and owners, as last counted."""
        return self._worker.reaper.queued if self._worker else 0

    async def submit(self, owner: str, run_id: str, request: v1.SolveRequest, deadline: float) -> v1.Run:
        if run_id:
            _check_id(run_id)
            if run := await self._call(lambda calls: calls.repeated(owner, run_id, request)):
                return run
        if errors := (await self._pool.validate(v1.ValidateRequest(request=request), deadline=deadline)).errors:
            raise BadInputError(errors)
        run = await self._call(lambda calls: calls.add(owner, run_id or uuid.uuid4().hex, request))
        if self._worker:
            self._worker.wake()
        return run

    async def get(self, owner: str, run_id: str, include_request: bool = False) -> v1.Run:
        _check_id(run_id)
        return await self._call(lambda calls: calls.get(owner, run_id, include_request))

    async def watch(self, owner: str, run_id: str) -> AsyncGenerator[v1.Run, None]:
        _check_id(run_id)
        plans_sent = -1
        last = None

        def look(calls: "Calls") -> v1.Run | None:
            nonlocal plans_sent, last
            record = calls.record(owner, run_id)
            changed = record.run() != last
            last = record.run()
            if record.ended or record.checkpoint.plans != plans_sent:
                plans_sent = record.checkpoint.plans
                return calls.with_plan(record)
            return last if changed else None

        while not self._leaving.is_set():
            if run := await self._call(look):
                yield run
                if run.HasField("ended_at"):
                    return
            await asyncio.sleep(_POLL_EVERY)
        raise UnavailableError("this server is shutting down; the run goes on, so watch it again")

    async def stop(self, owner: str, run_id: str) -> v1.Run:
        """The wish is stored first, so that it holds even if this call is cut short."""
        _check_id(run_id)
        await self._call(lambda calls: calls.ask_to_stop(owner, run_id))
        give_up = time.monotonic() + _STOP_PATIENCE

        def look(calls: "Calls") -> v1.Run | None:
            record = calls.record(owner, run_id)
            if record.state == v1.RUN_STATE_QUEUED or (not record.ended and time.monotonic() > give_up):
                calls.cancel(record)
                record = calls.record(owner, run_id)
            return calls.with_plan(record) if record.ended else None

        while not (run := await self._call(look)):
            await asyncio.sleep(_POLL_EVERY / 2)
        return run

    async def list(self, owner: str, request: v1.ListRunsRequest) -> v1.ListRunsResponse:
        faults = Faults()
        size = int(min(faults.number("page_size", request.page_size), _LARGEST_PAGE)) or _PAGE_SIZE
        for place, state in enumerate(request.states):
            faults.choice(f"states[{place}]", state, v1.RunState, required=True)
        faults.raise_errors()
        return await self._call(lambda calls: calls.page(owner, set(request.states), request.page_token, size))

    async def delete(self, owner: str, run_id: str) -> None:
        _check_id(run_id)
        await self._call(lambda calls: calls.delete(owner, run_id))

    async def _call(self, action: Callable[["Calls"], T]) -> T:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_DATABASE_PATIENCE):
                await self._tried.wait()
                if self._worker and self._worker.joined:
                    return await asyncio.wrap_future(self._threads.submit(self._blocking, self._worker, action))
        raise UnavailableError(_DOWN, retry_after=_RETRY_DOWN)

    def _blocking(self, worker: "Worker", action: Callable[["Calls"], T]) -> T:
        from shopwright_server.runs.store import DATABASE_ERRORS

        try:
            return action(self._calls)
        except DATABASE_ERRORS as failure:
            log.warning("database call failed", reason=worker.database.reason(failure))
            raise UnavailableError(_DOWN, retry_after=_RETRY_DOWN) from None

    def _live(self, loop: asyncio.AbstractEventLoop) -> None:
        from shopwright_server.runs.calls import Calls
        from shopwright_server.runs.worker import Worker

        def on_try() -> None:
            if not self._tried.is_set():
                loop.call_soon_threadsafe(self._tried.set)

        worker = Worker(self._settings, self._pool, loop, self._leaving)
        self._calls = Calls(worker.store, self._settings.max_queued_runs)
        self._worker = worker
        worker.live(on_try, self.on_ended)


def _check_id(run_id: str) -> None:
    if not (0 < len(run_id) <= _LONGEST_ID and run_id.isprintable() and run_id == run_id.strip()):
        message = f"give an id of 1 to {_LONGEST_ID} printable characters, with no space at either end"
        raise BadInputError([v1.Finding(field="id", message=message)])
