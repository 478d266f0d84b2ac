"""The blocking client."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import Self, Unpack

import grpc

from shopwright import v1
from shopwright._building import Plan, Solvable, as_request, as_solution
from shopwright._connection import Channel, ConnectionOptions
from shopwright._requests import SolveChoices
from shopwright._result import Result, Tracker, Update
from shopwright._runs import RunMethods
from shopwright._status import PartlyListedError, invalid, typed_errors
from shopwright._wire import DEFAULT_ADDRESS, SERVER_VARIABLE
from shopwright.v1.scheduling_service_pb2_grpc import SchedulingServiceStub


class Client(RunMethods):
    """A Client calls a Shopwright server: at `address`, SHOPWRIGHT_SERVER or the default of `shopwright serve`.

    One client may be used from many threads. Each `timeout` is in seconds.
    """

    def __init__(self, address: str | None = None, **options: Unpack[ConnectionOptions]) -> None:
        self.address = address or os.environ.get(SERVER_VARIABLE) or DEFAULT_ADDRESS
        self._channel = Channel(grpc, self.address, options)
        self._scheduling = SchedulingServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def solve(self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]) -> Result:
        """Returns the best plan within the request's time limit, or within `timeout` if that is sooner."""
        request = as_request(request, choices)
        with self._errors(request):
            response: v1.SolveResponse = self._scheduling.Solve(request, timeout=timeout)
        return Result(request, response)

    def progress(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> Generator[Update, None, None]:
        """Solves, and tells where it stands; the last update has the answer. Leaving the loop early ends the solve."""
        request = as_request(request, choices)
        tracker = Tracker(request)
        with closing(self.stream(request, timeout=timeout)) as events:
            for event in events:
                yield tracker.take(event)

    def stream(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> Generator[v1.StreamSolveResponse, None, None]:
        """Yields the raw events behind `progress`."""
        request = as_request(request, choices)
        call = self._scheduling.StreamSolve(v1.StreamSolveRequest(request=request), timeout=timeout)
        try:
            with self._errors(request):
                yield from call
        finally:
            call.cancel()

    def validate(
        self, request: Solvable, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> v1.ValidateResponse:
        """Returns every error and warning of the request, without solving it."""
        request = as_request(request, choices)
        with typed_errors(self.address):
            response: v1.ValidateResponse = self._scheduling.Validate(
                v1.ValidateRequest(request=request), timeout=timeout
            )
        return response

    def evaluate(
        self, request: Solvable, solution: Plan, *, timeout: float | None = None, **choices: Unpack[SolveChoices]
    ) -> v1.EvaluateResponse:
        """Returns the metrics of a plan made elsewhere, and every rule that it breaks."""
        request = as_request(request, choices)
        with self._errors(request):
            response: v1.EvaluateResponse = self._scheduling.Evaluate(
                v1.EvaluateRequest(request=request, solution=as_solution(solution)), timeout=timeout
            )
        return response

    @contextmanager
    def _errors(self, request: v1.SolveRequest) -> Iterator[None]:
        """Raises this package's exceptions, and asks Validate for the faults that did not fit in a status."""
        try:
            with typed_errors(self.address):
                yield
        except PartlyListedError:
            raise invalid(self.validate(request)) from None
