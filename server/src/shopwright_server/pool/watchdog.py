"""Follows one solve, and answers in the solver's place when it crashes or overruns."""

import asyncio
import math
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
_FIRST_PLAN_SECONDS_PER_BYTE = 4e-6
"""Reading a request and checking its first plan take less than this for each of its bytes, even on a slow core."""
_LONGEST_FIRST_PLAN = 20.0
"""That is capped at this many seconds, which is enough for the largest shop and frees the cores of a hung solver."""

log = structlog.get_logger()


def first_plan_seconds(request: v1.SolveRequest) -> float:
    """A solve may take so long to send its first plan, even if its time limit is shorter."""
    return min(request.ByteSize() * _FIRST_PLAN_SECONDS_PER_BYTE, _LONGEST_FIRST_PLAN)


async def follow(
    solver: SolverProcess,
    task: messages.SolveTask,
    first_plan_by: float,
    stop: asyncio.Event,
    on_progress: Callable[[v1.Progress], None],
    on_snapshot: Callable[[messages.Snapshot], None],
) -> v1.SolveResponse:
    """Sends the solver a task, and returns its response or, failing that, its last snapshot.

    A solver that has sent no plan is waited for until `first_plan_by`, where that lies after the task's deadline.
    """
    solver.send(task)
    last_snapshot = v1.SolveResponse(name=task.request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
    timeout = asyncio.timeout(max(task.deadline, first_plan_by) + OVERRUN - time.monotonic())

    def give_up_within(seconds: float) -> None:
        moment = asyncio.get_running_loop().time() + seconds
        if not timeout.expired() and moment < (timeout.when() or math.inf):
            timeout.reschedule(moment)

    async def relay_stop() -> None:
        await stop.wait()
        solver.send(messages.Stop())
        give_up_within(STOP_GRACE)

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
                    give_up_within(max(task.deadline - time.monotonic(), 0.0) + OVERRUN)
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
