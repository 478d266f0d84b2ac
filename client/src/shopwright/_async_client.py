"""The asyncio client."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from typing import Self, Unpack

import grpc

from shopwright import v1
from shopwright._connection import Channel, ConnectionOptions
from shopwright._status import PartlyListedError, invalid, typed_errors
from shopwright._wire import DEFAULT_ADDRESS
from shopwright.v1.scheduling_service_pb2_grpc import SchedulingServiceStub


class AsyncClient:
    """`Client` for asyncio. Cancelling a call ends its solve."""

    def __init__(self, address: str = DEFAULT_ADDRESS, **options: Unpack[ConnectionOptions]) -> None:
        self.address = address
        self._channel = Channel(grpc.aio, address, options)
        self._scheduling = SchedulingServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def solve(self, request: v1.SolveRequest, *, timeout: float | None = None) -> v1.SolveResponse:
        async with self._errors(request):
            response: v1.SolveResponse = await self._scheduling.Solve(request, timeout=timeout)
        return response

    async def stream(
        self, request: v1.SolveRequest, *, timeout: float | None = None
    ) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        call = self._scheduling.StreamSolve(v1.StreamSolveRequest(request=request), timeout=timeout)
        try:
            async with self._errors(request):
                async for event in call:
                    yield event
        finally:
            call.cancel()

    async def validate(self, request: v1.SolveRequest, *, timeout: float | None = None) -> v1.ValidateResponse:
        with typed_errors(self.address):
            response: v1.ValidateResponse = await self._scheduling.Validate(
                v1.ValidateRequest(request=request), timeout=timeout
            )
        return response

    async def evaluate(
        self, request: v1.SolveRequest, solution: v1.Solution, *, timeout: float | None = None
    ) -> v1.EvaluateResponse:
        async with self._errors(request):
            response: v1.EvaluateResponse = await self._scheduling.Evaluate(
                v1.EvaluateRequest(request=request, solution=solution), timeout=timeout
            )
        return response

    @asynccontextmanager
    async def _errors(self, request: v1.SolveRequest) -> AsyncIterator[None]:
        try:
            with typed_errors(self.address):
                yield
        except PartlyListedError:
            raise invalid(await self.validate(request)) from None
