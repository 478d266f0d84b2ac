"""Follows one solve, and answers in the solver's place when it crashes or overruns."""

import asyncio
import time
from collections.abc import AsyncGenerator
from datetime import timedelta

import structlog

from shopwright import v1
from shopwright_server.faults import BadInputError
from shopwright_server.pool import messages
from shopwright_server.pool.process import SolverLostError, SolverProcess

OVERRUN = 0.3
"""Seconds past its deadline after which a solver's last checked plan is the answer."""
STOP_GRACE = 2.0  # the same after a stop, which a solver cannot prepare for

log = structlog.get_logger()


async def follow(
    solver: SolverProcess, task: messages.SolveTask, stop: asyncio.Event
) -> AsyncGenerator[v1.StreamSolveResponse, None]:
    solver.send(task)
    last = v1.SolveResponse(name=task.request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
    give_up = task.deadline + OVERRUN
    reason = v1.STOP_REASON_TIME_LIMIT

    async def relay_stop() -> None:
        nonlocal give_up, reason
        await stop.wait()
        solver.send(messages.Stop())
        give_up, reason = min(give_up, time.monotonic() + STOP_GRACE), v1.STOP_REASON_STOPPED

    relay = asyncio.create_task(relay_stop())
    try:
        while True:
            try:
                async with asyncio.timeout(min(max(give_up - time.monotonic(), 0.001), 0.25)):
                    message = await solver.receive()
            except TimeoutError:
                if time.monotonic() < give_up:
                    continue
                log.warning("solver overran")
                break
            if isinstance(message, v1.Progress):
                yield v1.StreamSolveResponse(progress=message)
            elif isinstance(message, messages.Snapshot):
                last = message.response
                for place in message.fresh:
                    yield v1.StreamSolveResponse(solution=last.solutions[place])
            elif isinstance(message, v1.SolveResponse):
                yield v1.StreamSolveResponse(response=message)
                return
            elif isinstance(message, messages.Refused):
                raise BadInputError(message.faults)
            elif isinstance(message, messages.Failed):
                raise SolverLostError(message.trace)
    except SolverLostError as failure:
        log.error("solver failed", reason=str(failure))
        reason = v1.STOP_REASON_SOLVER_FAILED
    finally:
        relay.cancel()
    last.stop_reason = reason
    last.statistics.workers = task.workers
    last.statistics.elapsed.FromTimedelta(timedelta(seconds=time.monotonic() - task.began))
    yield v1.StreamSolveResponse(response=last)
