"""SchedulingService: plans while the caller waits."""

import time
from collections.abc import AsyncGenerator
from contextlib import aclosing

from shopwright import v1
from shopwright.v1 import scheduling_service_pb2
from shopwright_server.api.calls import Call
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.watchdog import OVERRUN

_TRANSIT = 0.15
"""This many seconds are kept for the response to reach the caller before the deadline. The search loses them."""
_LEAST_SOLVE_SHARE = 0.5
"""A solve gets at least this share of a call's time, or the margins would use up all of a short deadline."""


class SchedulingService:
    """The SchedulingService solves, validates and evaluates requests on the solver pool."""

    descriptor = scheduling_service_pb2.DESCRIPTOR.services_by_name["SchedulingService"]

    def __init__(self, pool: SolverPool) -> None:
        self._pool = pool

    async def Solve(self, request: v1.SolveRequest, call: Call) -> v1.SolveResponse:
        async with aclosing(self._solve(request, call)) as events:
            responses = [event.response async for event in events if event.HasField("response")]
        return responses[0]

    def StreamSolve(self, request: v1.StreamSolveRequest, call: Call) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        return self._solve(request.request, call)

    async def Validate(self, request: v1.ValidateRequest, call: Call) -> v1.ValidateResponse:
        return await self._pool.validate(request, deadline=call.deadline)

    async def Evaluate(self, request: v1.EvaluateRequest, call: Call) -> v1.EvaluateResponse:
        return await self._pool.evaluate(request, deadline=call.deadline)

    async def _solve(self, request: v1.SolveRequest, call: Call) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        now = time.monotonic()
        seconds_left = call.deadline - now
        deadline = now + max(seconds_left - OVERRUN - _TRANSIT, seconds_left * _LEAST_SOLVE_SHARE)

        call.fields["problem"] = request.WhichOneof("problem") or "none"
        async with aclosing(self._pool.solve(request, deadline=deadline, stop=call.stop)) as events:
            async for event in events:
                if event.HasField("response"):
                    call.fields["status"] = v1.SolveStatus.Name(event.response.status)
                    call.fields["stop_reason"] = v1.StopReason.Name(event.response.stop_reason)
                    call.fields["workers"] = event.response.statistics.workers
                yield event
