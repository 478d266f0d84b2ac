"""Durable runs, for the blocking client."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Unpack

from shopwright import v1
from shopwright._building import Solvable, as_request
from shopwright._connection import Channel
from shopwright._requests import SolveChoices
from shopwright._result import Result
from shopwright._run_parts import PATIENCE, Watch, id_to_submit, result_of
from shopwright._status import typed_errors
from shopwright.errors import ServiceError
from shopwright.v1.run_service_pb2_grpc import RunServiceStub


class RunHandle:
    """A RunHandle stands for a run on a server.

    It holds only the id, so `client.run(id)` makes one again in any process.
    """

    def __init__(self, stub: RunServiceStub, address: str, id: str) -> None:
        self._stub = stub
        self._address = address
        self.id = id

    def __repr__(self) -> str:
        return f"RunHandle({self.id!r})"

    def get(self, *, include_request: bool = False, timeout: float | None = None) -> v1.Run:
        """Returns the run as it stands, with its best plan so far."""
        with typed_errors(self._address):
            answer: v1.GetRunResponse = self._stub.GetRun(
                v1.GetRunRequest(id=self.id, include_request=include_request), timeout=timeout
            )
        return answer.run

    def watch(self, *, timeout: float | None = None, patience: float = PATIENCE) -> Generator[v1.Run, None, None]:
        """Yields the run now and after each change, until it has ended. Leaving the loop does not stop the run.

        It outlasts an outage of the server or its database of up to `patience` seconds.
        """
        watch = Watch(timeout, patience)
        while True:
            call = self._stub.WatchRun(v1.WatchRunRequest(id=self.id), timeout=watch.timeout)
            try:
                with typed_errors(self._address):
                    for change in call:
                        yield watch.with_latest_plan(change.run)
                return
            except ServiceError as failure:
                time.sleep(watch.pause_after(failure))
            finally:
                call.cancel()

    def wait(self, *, timeout: float | None = None, patience: float = PATIENCE) -> v1.Run:
        """Returns the run once it has ended, in whichever state. Past `timeout` it raises, and the run goes on."""
        last_change = deque(self.watch(timeout=timeout, patience=patience), maxlen=1)
        return last_change[0]

    def result(self, *, timeout: float | None = None, patience: float = PATIENCE) -> Result:
        """Waits, and gives the answer as `solve` does. It raises for a failed run, whose best plan `get` has."""
        self.wait(timeout=timeout, patience=patience)
        return result_of(self.get(include_request=True, timeout=timeout))

    def stop(self, *, timeout: float | None = None) -> v1.Run:
        """Ends the run, and returns it with its best plan."""
        with typed_errors(self._address):
            answer: v1.StopRunResponse = self._stub.StopRun(v1.StopRunRequest(id=self.id), timeout=timeout)
        return answer.run

    def delete(self, *, timeout: float | None = None) -> None:
        """Removes a run that has ended."""
        with typed_errors(self._address):
            self._stub.DeleteRun(v1.DeleteRunRequest(id=self.id), timeout=timeout)


class RunMethods:
    """RunMethods gives `Client` its methods for durable runs."""

    address: str
    _channel: Channel
    _errors: Callable[[v1.SolveRequest], AbstractContextManager[None]]

    @cached_property
    def _runs(self) -> RunServiceStub:
        return RunServiceStub(self._channel)

    def submit(
        self, request: Solvable, *, id: str | None = None, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> RunHandle:
        """Has the request solved durably. With an `id` of your own, the call is safe to repeat."""
        request = as_request(request, choices)
        run_id = id_to_submit(id)
        with self._errors(request):
            self._runs.SubmitRun(v1.SubmitRunRequest(request=request, id=run_id), timeout=timeout)
        return self.run(run_id)

    def run(self, id: str) -> RunHandle:
        """Returns a handle on a run that was submitted before. This makes no call."""
        return RunHandle(self._runs, self.address, id)

    def list_runs(self, *, states: Iterable[v1.RunState] = (), timeout: float | None = None) -> Iterator[v1.Run]:
        """Yields your runs, newest first and without their plans. `timeout` is for each page."""
        page_request = v1.ListRunsRequest(states=states)
        while True:
            with typed_errors(self.address):
                page: v1.ListRunsResponse = self._runs.ListRuns(page_request, timeout=timeout)
            yield from page.runs
            if not page.next_page_token:
                return
            page_request.page_token = page.next_page_token
