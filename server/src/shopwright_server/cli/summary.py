"""Prints a response for people."""

import shutil

from shopwright import v1
from shopwright._server_api.results import other_warnings, render_text, summarise
from shopwright_server.cli.terminal import print_warnings


def print_response(response: v1.SolveResponse, request: v1.SolveRequest | None = None) -> None:
    print_warnings(other_warnings(response))
    chart = render_text(request, response, shutil.get_terminal_size().columns) if request else ""
    print(summarise(request or v1.SolveRequest(), response, chart))
