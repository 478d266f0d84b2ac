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
    placed: Callable[[Iterable[v1.Finding]], list[Fault]] | None = None,
) -> None:
    """`placed` puts the cells of a spreadsheet in place of field paths."""
    print_warnings(placed(response.warnings) if placed else response.warnings)
    if placed and response.conflict.items:
        items = [v1.Finding(field=each.field, message=each.message) for each in placed(response.conflict.items)]
        response = v1.SolveResponse.FromString(response.SerializeToString())
        response.conflict.CopyFrom(v1.Conflict(items=items))
    chart = render_text(request, response, shutil.get_terminal_size().columns) if request else ""
    print(summarise(request or v1.SolveRequest(), response, chart))
