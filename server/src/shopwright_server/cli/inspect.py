"""The commands that judge without searching: `validate` and `evaluate`."""

from typing import Annotated

import typer

from shopwright.errors import InvalidRequestError
from shopwright_server.cli.arguments import AsJson, RequestFlags, Server, with_flag_groups
from shopwright_server.cli.exits import BAD_INPUT, INFEASIBLE
from shopwright_server.cli.terminal import print_faults, print_warnings, remark


@with_flag_groups
def validate(flags: RequestFlags, server: Server = None, as_json: AsJson = False) -> None:
    """List a request's errors and warnings, without solving it."""
    import asyncio

    import shopwright
    from shopwright import v1
    from shopwright_server.cli import local, outputs
    from shopwright_server.cli.inputs import Inputs

    try:
        inputs = Inputs(flags)
    except InvalidRequestError as refusal:
        if as_json:
            errors = [v1.Finding(field=fault.field, message=fault.message) for fault in refusal.faults]
            print(outputs.as_json(v1.ValidateResponse(errors=errors)))
        raise

    if server:
        with shopwright.Client(server) as client:
            response = client.validate(inputs.request)
    else:
        response = asyncio.run(local.validate(inputs.request))

    if as_json:
        print(outputs.as_json(response))
    else:
        print_warnings(inputs.located_warnings(response.warnings))
        print_faults(inputs.located(response.errors))
        if response.valid:
            print("The request is valid.")
    if not response.valid:
        raise typer.Exit(BAD_INPUT)


@with_flag_groups
def evaluate(
    flags: RequestFlags,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A saved or edited plan: .xlsx, .csv or .json.")],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Measure a plan and list each rule that it breaks. Exits with 3 when it breaks one."""
    import asyncio

    import shopwright
    from shopwright._server_api.results import metrics_table
    from shopwright_server.cli import local, outputs
    from shopwright_server.cli.inputs import Inputs

    inputs = Inputs(flags)
    with inputs.locating_faults():
        solution = inputs.read_plan(plan)
        if server:
            with shopwright.Client(server) as client:
                response = client.evaluate(inputs.request, solution)
        else:
            response = asyncio.run(local.evaluate(inputs.request, solution))

    if as_json:
        print(outputs.as_json(response))
    else:
        print_warnings(inputs.located_warnings(response.warnings))
        print("The plan keeps every rule." if response.feasible else "The plan breaks these rules:")
        for violation in inputs.located_violations(response.violations):
            print(f"  {remark(violation)}")
        print(f"\n{metrics_table(inputs.request, response.metrics)}")
    if not response.feasible:
        raise typer.Exit(INFEASIBLE)
