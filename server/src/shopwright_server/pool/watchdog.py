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
"""This many seconds past its deadline, a solver's last checked plan is the answer. A caller may wait so much longer."""
STOP_GRACE = 2.0
"""The same holds this many seconds after a stop. It is longer, since a solver cannot prepare for a stop."""

log = structlog.get_logger()


async def follow(
    solver: SolverProcess,
    task: messages.SolveTask,
    stop: asyncio.Event,
    on_progress: Callable[[v1.Progress], None],
    on_snapshot: Callable[[messages.Snapshot], None],
) -> v1.SolveResponse:
    """Sends the solver a task, and returns its response or, failing that, its last snapshot."""
    solver.send(task)
    last_snapshot = v1.SolveResponse(name=task.request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
    timeout = asyncio.timeout(task.deadline + OVERRUN - time.monotonic())

    async def relay_stop() -> None:
        await stop.wait()
        solver.send(messages.Stop())
        grace_ends_sooner = time.monotonic() + STOP_GRACE < task.deadline + OVERRUN
        if not timeout.expired() and grace_ends_sooner:
            timeout.reschedule(asyncio.get_running_loop().time() + STOP_GRACE)

    relay = asyncio.create_task(relay_stop())
    try:
        async with timeout:
            while True:
                message = await answer_of(solver)
                if isinstance(message, v1.SolveResponse):
                    return message
                if isinstance(message, v1.Progress):
                    on_progress(message)
                elif isinstance(message, messages.Snapshot):
                    last_snapshot = message.response
                    on_snapshot(message)
    except TimeoutError:
        log.warning("solver overran")
        reason = v1.STOP_REASON_STOPPED if stop.is_set() else v1.STOP_REASON_TIME_LIMIT
        return _fallback_response(last_snapshot, task, reason)
    except SolverLostError as failure:
        log.error("solver failed", reason=str(failure))
        response = _fallback_response(last_snapshot, task, v1.STOP_REASON_SOLVER_FAILED)
        why = str(failure) if isinstance(failure, MemoryCapError) else "the solver failed; the server's log has more"
        response.warnings.add(field=task.request.WhichOneof("problem"), message=why)
        return response
    finally:
        relay.cancel()


async def answer_of(solver: SolverProcess) -> object:
    """Returns the solver's next message, or raises the exception that the message stands for."""
    message = await solver.receive()
    if isinstance(message, messages.Refused):
        raise BadInputError(message.faults)
    if isinstance(message, messages.Failed):
        raise SolverLostError(message.trace)
    return message


def _fallback_response(snapshot: v1.SolveResponse, task: messages.SolveTask, reason: v1.StopReason) -> v1.SolveResponse:
    response = v1.SolveResponse()
    response.CopyFrom(snapshot)  # Others hold the snapshot too, so it must not change.
    response.stop_reason = reason
    response.statistics.workers = task.workers
    response.statistics.elapsed.FromTimedelta(timedelta(seconds=time.monotonic() - task.began))
    return response
