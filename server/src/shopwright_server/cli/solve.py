"""`shopwright solve`."""

import typer

from shopwright_server.cli.arguments import AsJson, Outputs, RequestFlags, SearchFlags, Server, with_flag_groups
from shopwright_server.cli.exits import exit_code


@with_flag_groups
def solve(
    flags: RequestFlags, search: SearchFlags, server: Server = None, as_json: AsJson = False, output: Outputs = None
) -> None:
    """Find the best plan for a request. Ctrl-C returns the best so far."""
    from shopwright_server.cli import outputs
    from shopwright_server.cli.inputs import Inputs
    from shopwright_server.cli.progress import live_progress
    from shopwright_server.cli.summary import print_response

    outputs.check_outputs(output or [], spared=flags.file)
    inputs = Inputs(flags, search)
    with inputs.locating_faults(), live_progress() as show:
        if server:
            from shopwright import Client
            from shopwright_server.cli import remote

            with Client(server) as client:
                response = remote.solve(client, inputs.request, show)
        else:
            import asyncio

            from shopwright_server.cli import local

            response = asyncio.run(local.solve(inputs.request, show))

    try:
        outputs.write_outputs(output or [], inputs.request, response, flags.previous)
    finally:
        if as_json:
            print(outputs.as_json(response))
        else:
            print_response(response, inputs.request, inputs.located)
    raise typer.Exit(exit_code(response))
