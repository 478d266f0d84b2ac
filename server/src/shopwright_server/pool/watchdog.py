"""Follows one solve, and answers in the solver's place when it crashes or overruns."""

import asyncio
import time
from collections.abc import Callable
from datetime import timedelta

import structlog

from shopwright import v1
from shopwright_server.faults import BadInputError
from shopwright_server.pool import messages
from shopwright_server.pool.process import MemoryCapError, SolverLostError, SolverProcess

OVERRUN = 0.3
"""Seconds past its deadline after which a solver's last checked plan is the answer."""
STOP_GRACE = 2.0
"""The same after a stop, which a solver cannot prepare for."""

log = structlog.get_logger()


async def follow(
    solver: SolverProcess,
    task: messages.SolveTask,
    stop: asyncio.Event,
    on_progress: Callable[[v1.Progress], None],
    on_snapshot: Callable[[messages.Snapshot], None],
) -> v1.SolveResponse:
    solver.send(task)
    last = v1.SolveResponse(name=task.request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
    patience = asyncio.timeout(task.deadline + OVERRUN - time.monotonic())

    async def relay_stop() -> None:
        await stop.wait()
        solver.send(messages.Stop())
        if not patience.expired() and task.deadline + OVERRUN > time.monotonic() + STOP_GRACE:
            patience.reschedule(asyncio.get_running_loop().time() + STOP_GRACE)

    relay = asyncio.create_task(relay_stop())
    try:
        async with patience:
            while not isinstance(message := await answer_of(solver), v1.SolveResponse):
                if isinstance(message, v1.Progress):
                    on_progress(message)
                elif isinstance(message, messages.Snapshot):
                    last = message.response
                    on_snapshot(message)
        return message
    except TimeoutError:
        log.warning("solver overran")
        return _fallback_response(last, task, v1.STOP_REASON_STOPPED if stop.is_set() else v1.STOP_REASON_TIME_LIMIT)
    except SolverLostError as failure:
        log.error("solver failed", reason=str(failure))
        response = _fallback_response(last, task, v1.STOP_REASON_SOLVER_FAILED)
        why = str(failure) if isinstance(failure, MemoryCapError) else "the solver failed; the server's log has more"
        response.warnings.add(field=task.request.WhichOneof("problem"), message=why)
        return response
    finally:
        relay.cancel()


async def answer_of(solver: SolverProcess) -> object:
    """Its next message, or the exception that the message stands for."""
    message = await solver.receive()
    if isinstance(message, messages.Refused):
        raise BadInputError(message.faults)
    if isinstance(message, messages.Failed):
        raise SolverLostError(message.trace)
    return message


def _fallback_response(last: v1.SolveResponse, task: messages.SolveTask, reason: v1.StopReason) -> v1.SolveResponse:
    response = v1.SolveResponse()
    response.CopyFrom(last)  # others hold the snapshot too
    response.stop_reason = reason
    response.statistics.workers = task.workers
    response.statistics.elapsed.FromTimedelta(timedelta(seconds=time.monotonic() - task.began))
    return response
