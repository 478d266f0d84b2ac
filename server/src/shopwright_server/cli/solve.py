"""`shopwright solve`."""

from contextlib import closing
from typing import TYPE_CHECKING

import typer

from shopwright_server.cli.arguments import AsJson, Outputs, RequestFlags, SearchFlags, Server, with_flag_groups
from shopwright_server.cli.exits import exit_code

if TYPE_CHECKING:
    from shopwright import v1
    from shopwright_server.cli.inputs import Inputs
    from shopwright_server.cli.time_limit import Overhead


@with_flag_groups
def solve(
    flags: RequestFlags, search: SearchFlags, server: Server = None, as_json: AsJson = False, output: Outputs = None
) -> None:
    """Find the best plan for a request. Ctrl-C returns the best so far."""
    from shopwright_server.cli import outputs
    from shopwright_server.cli.summary import print_response
    from shopwright_server.cli.time_limit import Overhead

    outputs.check_outputs(output or [], spared=flags.file)
    overhead = Overhead(flags.file, writes_json=as_json or any(path.suffix.lower() == ".json" for path in output or []))
    if server:
        inputs, response = _solve_on_server(server, flags, search, overhead)
    else:
        inputs, response = _solve_here(flags, search, overhead)

    located = inputs.for_people(response)
    try:
        outputs.write_outputs(output or [], inputs.request, response, flags.previous, located)
    finally:
        if as_json:
            print(outputs.as_json(response))
        else:
            print_response(located, inputs.request)
    raise typer.Exit(exit_code(response))


def _solve_on_server(
    server: str, flags: RequestFlags, search: SearchFlags, overhead: "Overhead"
) -> "tuple[Inputs, v1.SolveResponse]":
    from shopwright import Client
    from shopwright_server.cli import remote
    from shopwright_server.cli.inputs import Inputs
    from shopwright_server.cli.progress import live_progress

    inputs = Inputs(flags, search)
    overhead.end_reading()
    overhead.deduct(inputs.request)
    with inputs.locating_faults(), live_progress() as show, Client(server) as client:
        return inputs, remote.solve(client, inputs.request, show)


def _solve_here(flags: RequestFlags, search: SearchFlags, overhead: "Overhead") -> "tuple[Inputs, v1.SolveResponse]":
    from shopwright_server.cli.inputs import Inputs, likely_kind
    from shopwright_server.cli.local import LocalSolver
    from shopwright_server.cli.progress import live_progress

    with closing(LocalSolver()) as solver:
        if kind := likely_kind(flags.file):
            solver.start(kind)
        inputs = Inputs(flags, search)
        overhead.end_reading()
        with inputs.locating_faults(), live_progress() as show:
            return inputs, solver.solve(inputs.request, show, overhead)
