"""Solves on a server."""

from collections.abc import Callable
from contextlib import suppress

from shopwright import Client, v1
from shopwright._server_api.results import Tracker


def solve(
    client: Client, request: v1.SolveRequest, on_event: Callable[[v1.StreamSolveResponse], None]
) -> v1.SolveResponse:
    """Ctrl-C ends the call, and the plans that were streamed until then are the answer."""
    tracker = Tracker(request)
    with suppress(KeyboardInterrupt):
        for event in client.stream(request):
            tracker.take(event)
            on_event(event)
    return tracker.response()
