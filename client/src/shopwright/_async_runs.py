"""Durable runs, for the asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable
from contextlib import AbstractAsyncContextManager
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


class AsyncRunHandle:
    """An AsyncRunHandle is a `RunHandle` for asyncio. Cancelling a call does not stop the run."""

    def __init__(self, stub: RunServiceStub, address: str, id: str) -> None:
        self._stub = stub
        self._address = address
        self.id = id

    def __repr__(self) -> str:
        return f"AsyncRunHandle({self.id!r})"

    async def get(self, *, include_request: bool = False, timeout: float | None = None) -> v1.Run:
        with typed_errors(self._address):
            answer: v1.GetRunResponse = await self._stub.GetRun(
                v1.GetRunRequest(id=self.id, include_request=include_request), timeout=timeout
            )
        return answer.run

    async def watch(self, *, timeout: float | None = None, patience: float = PATIENCE) -> AsyncGenerator[v1.Run, None]:
        watch = Watch(timeout, patience)
        while True:
            call = self._stub.WatchRun(v1.WatchRunRequest(id=self.id), timeout=watch.timeout)
            try:
                with typed_errors(self._address):
                    async for change in call:
                        yield watch.with_latest_plan(change.run)
                return
            except ServiceError as failure:
                await asyncio.sleep(watch.pause_after(failure))
            finally:
                call.cancel()

    async def wait(self, *, timeout: float | None = None, patience: float = PATIENCE) -> v1.Run:
        async for run in self.watch(timeout=timeout, patience=patience):
            last = run
        return last

    async def result(self, *, timeout: float | None = None, patience: float = PATIENCE) -> Result:
        await self.wait(timeout=timeout, patience=patience)
        return result_of(await self.get(include_request=True, timeout=timeout))

    async def stop(self, *, timeout: float | None = None) -> v1.Run:
        with typed_errors(self._address):
            answer: v1.StopRunResponse = await self._stub.StopRun(v1.StopRunRequest(id=self.id), timeout=timeout)
        return answer.run

    async def delete(self, *, timeout: float | None = None) -> None:
        with typed_errors(self._address):
            await self._stub.DeleteRun(v1.DeleteRunRequest(id=self.id), timeout=timeout)


class AsyncRunMethods:
    """AsyncRunMethods gives `AsyncClient` its methods for durable runs."""

    address: str
    _channel: Channel
    _errors: Callable[[v1.SolveRequest], AbstractAsyncContextManager[None]]

    @cached_property
    def _runs(self) -> RunServiceStub:
        return RunServiceStub(self._channel)

    async def submit(
        self, request: Solvable, *, id: str | None = None, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> AsyncRunHandle:
        request = as_request(request, choices)
        run_id = id_to_submit(id)
        async with self._errors(request):
            await self._runs.SubmitRun(v1.SubmitRunRequest(request=request, id=run_id), timeout=timeout)
        return self.run(run_id)

    def run(self, id: str) -> AsyncRunHandle:
        return AsyncRunHandle(self._runs, self.address, id)

    async def list_runs(
        self, *, states: Iterable[v1.RunState] = (), timeout: float | None = None
    ) -> AsyncIterator[v1.Run]:
        page_request = v1.ListRunsRequest(states=states)
        while True:
            with typed_errors(self.address):
                page: v1.ListRunsResponse = await self._runs.ListRuns(page_request, timeout=timeout)
            for run in page.runs:
                yield run
            if not page.next_page_token:
                return
            page_request.page_token = page.next_page_token
