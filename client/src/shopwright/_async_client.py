"""The asyncio client."""

import os
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from typing import Self, Unpack

import grpc

from shopwright import v1
from shopwright._async_runs import AsyncRunMethods
from shopwright._building import Plan, Solvable, as_request, as_solution
from shopwright._connection import Channel, ConnectionOptions
from shopwright._requests import SolveChoices
from shopwright._result import Result, Tracker, Update
from shopwright._status import PartlyListedError, invalid, typed_errors
from shopwright._wire import DEFAULT_ADDRESS, SERVER_VARIABLE
from shopwright.v1.scheduling_service_pb2_grpc import SchedulingServiceStub


class AsyncClient(AsyncRunMethods):
    """An AsyncClient is a `Client` for asyncio. Cancelling a call ends its solve."""

    def __init__(self, address: str | None = None, **options: Unpack[ConnectionOptions]) -> None:
        self.address = address or os.environ.get(SERVER_VARIABLE) or DEFAULT_ADDRESS
        self._channel = Channel(grpc.aio, self.address, options)
        self._scheduling = SchedulingServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def solve(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> Result:
        request = as_request(request, choices)
        async with self._errors(request):
            response: v1.SolveResponse = await self._scheduling.Solve(request, timeout=timeout)
        return Result(request, response)

    async def progress(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> AsyncGenerator[Update, None]:
        """Solves, and tells where it stands; the last update has the answer. Leaving the loop early ends the solve."""
        request = as_request(request, choices)
        tracker = Tracker(request)
        async with aclosing(self.stream(request, timeout=timeout)) as events:
            async for event in events:
                yield tracker.take(event)

    async def stream(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        request = as_request(request, choices)
        call = self._scheduling.StreamSolve(v1.StreamSolveRequest(request=request), timeout=timeout)
        try:
            async with self._errors(request):
                async for event in call:
                    yield event
        finally:
            call.cancel()

    async def validate(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> v1.ValidateResponse:
        request = as_request(request, choices)
        with typed_errors(self.address):
            response: v1.ValidateResponse = await self._scheduling.Validate(
                v1.ValidateRequest(request=request), timeout=timeout
            )
        return response

    async def evaluate(
        self, request: Solvable, solution: Plan, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> v1.EvaluateResponse:
        request = as_request(request, choices)
        async with self._errors(request):
            response: v1.EvaluateResponse = await self._scheduling.Evaluate(
                v1.EvaluateRequest(request=request, solution=as_solution(solution)), timeout=timeout
            )
        return response

    @asynccontextmanager
    async def _errors(self, request: v1.SolveRequest) -> AsyncIterator[None]:
        """Raises this package's exceptions, and asks Validate for the faults that did not fit in a status."""
        try:
            with typed_errors(self.address):
                yield
        except PartlyListedError:
            raise invalid(await self.validate(request)) from None
