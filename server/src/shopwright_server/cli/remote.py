"""Solves on a server."""

from collections.abc import Callable

from shopwright import Client, v1


def solve(
    client: Client, request: v1.SolveRequest, on_event: Callable[[v1.StreamSolveResponse], None]
) -> v1.SolveResponse:
    """Ctrl-C ends the call, and the plans that were streamed until then are the answer."""
    response = v1.SolveResponse(
        name=request.name, status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND, stop_reason=v1.STOP_REASON_STOPPED
    )
    try:
        for event in client.stream(request):
            on_event(event)
            if event.HasField("response"):
                return event.response
            if event.HasField("progress"):
                response.statistics.elapsed.CopyFrom(event.progress.elapsed)
            else:
                response.status = v1.SOLVE_STATUS_FEASIBLE
                if request.method != v1.METHOD_PARETO:
                    del response.solutions[:]
                response.solutions.append(event.solution)
    except KeyboardInterrupt:
        pass
    return response
