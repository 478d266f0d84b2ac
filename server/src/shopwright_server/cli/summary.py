"""Prints a response for people."""

import shutil
from collections.abc import Callable, Iterable

from shopwright import v1
from shopwright._server_api.results import render_text, summarise
from shopwright.errors import Fault
from shopwright_server.cli.terminal import print_warnings


def print_response(
    response: v1.SolveResponse,
    request: v1.SolveRequest | None = None,
    located: Callable[[Iterable[v1.Finding]], list[Fault]] | None = None,
) -> None:
    """`located` replaces field paths with the cells of a spreadsheet."""
    print_warnings(located(response.warnings) if located else response.warnings)
    if located and response.conflict.items:
        response = _with_conflict(response, located(response.conflict.items))
    chart = render_text(request, response, shutil.get_terminal_size().columns) if request else ""
    print(summarise(request or v1.SolveRequest(), response, chart))


def _with_conflict(response: v1.SolveResponse, faults: Iterable[Fault]) -> v1.SolveResponse:
    """Returns a copy, so that the caller's response keeps its field paths."""
    items = [v1.Finding(field=fault.field, message=fault.message) for fault in faults]
    copy = v1.SolveResponse.FromString(response.SerializeToString())
    copy.conflict.CopyFrom(v1.Conflict(items=items))
    return copy
