"""`shopwright solve`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from shopwright.errors import Fault, InvalidRequestError
from shopwright_server.cli.arguments import AsJson, Format, RequestFile, Server
from shopwright_server.cli.exits import FAILURE, INFEASIBLE, NO_PLAN


def solve(
    file: RequestFile,
    file_format: Format = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Default: the file's, or 30.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=0, max=4096, help="Cores. Default: all.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=-(2**63), max=2**63 - 1, help="Default: 0.")] = None,
    server: Server = None,
    as_json: AsJson = False,
    output: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Save the result; may be repeated.")] = None,
) -> None:
    """Find the best plan for a request. Ctrl-C returns the best so far."""
    import asyncio

    import shopwright
    from shopwright import v1
    from shopwright_server.cli import outputs
    from shopwright_server.cli.progress import live_progress
    from shopwright_server.cli.summary import print_response

    outputs.check_outputs(output or [])
    request = shopwright.read_request(file, format=file_format)
    if time_limit is not None:
        if not math.isfinite(time_limit) or not 0 < time_limit < 1e9:
            raise InvalidRequestError([Fault("--time-limit", "give a number of seconds above 0")])
        request.options.time_limit.FromNanoseconds(math.ceil(time_limit * 1e9))
    if workers is not None:
        request.options.workers = workers
    if seed is not None:
        request.options.seed = seed

    with live_progress() as show:
        if server:
            from shopwright_server.cli import remote

            with shopwright.Client(server) as client:
                response = remote.solve(client, request, show)
        else:
            from shopwright_server.cli import local

            response = asyncio.run(local.solve(request, show))

    try:
        outputs.write_outputs(output or [], request, response)
    finally:
        if as_json:
            print(outputs.as_json(response))
        else:
            print_response(response)
    if response.status == v1.SOLVE_STATUS_INFEASIBLE:
        raise typer.Exit(INFEASIBLE)
    if not response.solutions:
        raise typer.Exit(FAILURE if response.stop_reason == v1.STOP_REASON_SOLVER_FAILED else NO_PLAN)
