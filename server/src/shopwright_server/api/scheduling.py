"""SchedulingService over gRPC."""

import math
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing

from shopwright import v1
from shopwright_server.api.calls import Context, handling
from shopwright_server.pool.pool import SolverPool
from shopwright_server.pool.watch import OVERRUN

_TRANSIT = 0.15  # seconds for the response to reach the caller before the call's deadline


class SchedulingService:
    def __init__(self, pool: SolverPool) -> None:
        self._pool = pool

    async def Solve(self, request: v1.SolveRequest, context: Context) -> v1.SolveResponse:
        async with aclosing(self._solve("Solve", request, context)) as events:
            responses = [event.response async for event in events if event.HasField("response")]
        return responses[0]

    async def StreamSolve(self, request: v1.StreamSolveRequest, context: Context) -> None:
        async with aclosing(self._solve("StreamSolve", request.request, context)) as events:
            async for event in events:
                await context.write(event)

    async def Validate(self, request: v1.ValidateRequest, context: Context) -> v1.ValidateResponse:
        async with handling("Validate", context):
            return await self._pool.validate(request)

    async def Evaluate(self, request: v1.EvaluateRequest, context: Context) -> v1.EvaluateResponse:
        async with handling("Evaluate", context):
            return await self._pool.evaluate(request)

    async def _solve(
        self, method: str, request: v1.SolveRequest, context: Context
    ) -> AsyncGenerator[v1.StreamSolveResponse, None]:
        left = context.time_remaining()
        deadline = math.inf if left is None else time.monotonic() + max(left - OVERRUN - _TRANSIT, left / 2)
        async with (
            handling(method, context) as fields,
            aclosing(self._pool.solve(request, deadline=deadline)) as events,
        ):
            fields["problem"] = request.WhichOneof("problem")
            async for event in events:
                if event.HasField("response"):
                    fields["status"] = v1.SolveStatus.Name(event.response.status)
                    fields["stop_reason"] = v1.StopReason.Name(event.response.stop_reason)
                yield event
