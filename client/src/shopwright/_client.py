"""The blocking client."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Self, Unpack

import grpc

from shopwright import v1
from shopwright._connection import Channel, ConnectionOptions
from shopwright._status import PartlyListedError, invalid, typed_errors
from shopwright._wire import DEFAULT_ADDRESS
from shopwright.v1.scheduling_service_pb2_grpc import SchedulingServiceStub


class Client:
    """Calls a Shopwright server. One client may be used from many threads. Each `timeout` is in seconds."""

    def __init__(self, address: str = DEFAULT_ADDRESS, **options: Unpack[ConnectionOptions]) -> None:
        self.address = address
        self._channel = Channel(grpc, address, options)
        self._scheduling = SchedulingServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def solve(self, request: v1.SolveRequest, *, timeout: float | None = None) -> v1.SolveResponse:
        """The best plan within the request's time limit, or within `timeout` if that is sooner."""
        with self._errors(request):
            response: v1.SolveResponse = self._scheduling.Solve(request, timeout=timeout)
        return response

    def stream(
        self, request: v1.SolveRequest, *, timeout: float | None = None
    ) -> Generator[v1.StreamSolveResponse, None, None]:
        """Progress and improving plans, then the response. Leaving the loop early ends the solve."""
        call = self._scheduling.StreamSolve(v1.StreamSolveRequest(request=request), timeout=timeout)
        try:
            with self._errors(request):
                yield from call
        finally:
            call.cancel()

    def validate(self, request: v1.SolveRequest, *, timeout: float | None = None) -> v1.ValidateResponse:
        """Every error and warning of the request, with no solving."""
        with typed_errors(self.address):
            response: v1.ValidateResponse = self._scheduling.Validate(
                v1.ValidateRequest(request=request), timeout=timeout
            )
        return response

    def evaluate(
        self, request: v1.SolveRequest, solution: v1.Solution, *, timeout: float | None = None
    ) -> v1.EvaluateResponse:
        """The metrics of a plan made elsewhere, and every rule that it breaks."""
        with self._errors(request):
            response: v1.EvaluateResponse = self._scheduling.Evaluate(
                v1.EvaluateRequest(request=request, solution=solution), timeout=timeout
            )
        return response

    @contextmanager
    def _errors(self, request: v1.SolveRequest) -> Iterator[None]:
        try:
            with typed_errors(self.address):
                yield
        except PartlyListedError:
            raise invalid(self.validate(request)) from None
