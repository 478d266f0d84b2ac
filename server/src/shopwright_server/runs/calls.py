"""What each call about runs does to the store. These block, and so run beside the event loop."""

import threading
from collections.abc import Collection

from shopwright import v1
from shopwright_server.faults import BadInputError, quoted
from shopwright_server.refusals import AlreadyExistsError, BusyError, NotFoundError, RefusalError
from shopwright_server.runs import records
from shopwright_server.runs.records import Record
from shopwright_server.runs.store import PageCursor, Store

_RETRY_FULL_QUEUE = 2.0
"""A caller whose queue is full is told to wait this many seconds. Room comes only as fast as runs start."""


class Calls:
    """Calls carries out the calls about runs on the store, each for one owner."""

    def __init__(self, store: Store, max_queued: int) -> None:
        self._store = store
        self._max_queued = max_queued
        self._adding = threading.Lock()

    def record(self, owner: str, run_id: str) -> Record:
        record = self._store.record(records.run_key(owner, run_id))
        if not record:
            raise NotFoundError(f"you have no run {quoted(run_id)}; it may have been deleted, or have expired")
        if not record.readable:
            raise RefusalError(
                f"run {quoted(run_id)} is stored in format {record.format}, and this server reads format "
                f"{records.FORMAT}; ask a newer server"
            )
        return record

    def get(self, owner: str, run_id: str, include_request: bool = False) -> v1.Run:
        record = self.record(owner, run_id)
        run = self.with_plan(record)
        if include_request and (request := self._store.request(record.key)):
            run.request.CopyFrom(request)
        return run

    def with_plan(self, record: Record) -> v1.Run:
        """Returns the run with its plan, which is read after the record so that an ended run has its last one."""
        return record.run(self._store.plan(record.key))

    def already_submitted(self, owner: str, run_id: str, request: v1.SolveRequest) -> v1.Run | None:
        """Returns the run that has this id and request already, or None if the id is free.

        It compares the requests as messages, since equal ones need not have equal bytes.
        """
        try:
            run = self.get(owner, run_id, include_request=True)
        except NotFoundError:
            return None
        if run.request != request:
            raise AlreadyExistsError(
                f"run {quoted(run_id)} has another request; give a new id, or delete that run first"
            )
        run.ClearField("request")
        return run

    def add(self, owner: str, run_id: str, request: v1.SolveRequest) -> v1.Run:
        with self._adding:
            if self._store.count_queued(owner) >= self._max_queued:
                raise BusyError(
                    f"you have {self._max_queued:,} runs queued, which is the server's limit (--max-queued-runs); "
                    "wait for some to start, or stop some",
                    retry_after=_RETRY_FULL_QUEUE,
                )
            added = self._store.add(owner, run_id, request)

        if not added:  # Another call has taken the id meanwhile.
            existing = self.already_submitted(owner, run_id, request)
            if existing:
                return existing
        return self.get(owner, run_id)

    def ask_to_stop(self, owner: str, run_id: str) -> None:
        record = self.record(owner, run_id)
        if not record.ended and not record.stop_asked:
            self._store.ask_to_stop(record.key)

    def cancel(self, record: Record) -> None:
        self._store.cancel(record.key)

    def page(self, owner: str, states: Collection[int], token: str, size: int) -> v1.ListRunsResponse:
        after = PageCursor.read(token) if token else None
        if token and not after:
            message = "this is no token of ListRuns; give the last next_page_token, or none for the first page"
            raise BadInputError([v1.Finding(field="page_token", message=message)])

        found, next_cursor = self._store.page(owner, states, after, size)
        runs = [record.run() for record in found]
        page = v1.ListRunsResponse(runs=runs, next_page_token=next_cursor.token() if next_cursor else "")
        for run in page.runs:
            run.ClearField("response")
        return page

    def delete(self, owner: str, run_id: str) -> None:
        record = self.record(owner, run_id)
        if not record.ended:
            raise RefusalError(f"run {quoted(run_id)} has not ended; stop it first")
        self._store.delete(record.key)
