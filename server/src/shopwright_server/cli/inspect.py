"""The commands that search nothing: `validate`, `evaluate` and `example`."""

from pathlib import Path
from typing import Annotated

import typer

from shopwright.errors import Fault, InvalidRequestError
from shopwright_server.cli.arguments import AsJson, Format, RequestFile, Server
from shopwright_server.cli.exits import BAD_INPUT, INFEASIBLE
from shopwright_server.cli.terminal import print_faults, print_table, print_warnings, remark

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def validate(file: RequestFile, file_format: Format = None, server: Server = None, as_json: AsJson = False) -> None:
    """List a request's errors and warnings, without solving it."""
    import asyncio

    import shopwright
    from shopwright_server.cli import local, outputs

    request = shopwright.read_request(file, format=file_format)
    if server:
        with shopwright.Client(server) as client:
            response = client.validate(request)
    else:
        response = asyncio.run(local.validate(request))
    if as_json:
        print(outputs.as_json(response))
    else:
        print_warnings(response.warnings)
        print_faults(response.errors)
        if response.valid:
            print("The request is valid.")
    if not response.valid:
        raise typer.Exit(BAD_INPUT)


def evaluate(
    file: RequestFile,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A saved or edited plan for that request.")],
    file_format: Format = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Measure a plan and list each rule that it breaks. Exits with 3 when it breaks one."""
    import asyncio

    import shopwright
    from shopwright_server.cli import local, outputs
    from shopwright_server.cli.summary import print_metrics

    request, solution = shopwright.read_request(file, format=file_format), shopwright.read_solution(plan)
    if server:
        with shopwright.Client(server) as client:
            response = client.evaluate(request, solution)
    else:
        response = asyncio.run(local.evaluate(request, solution))
    if as_json:
        print(outputs.as_json(response))
    else:
        print_warnings(response.warnings)
        print("The plan keeps every rule." if response.feasible else "The plan breaks these rules:")
        for violation in response.violations:
            print(f"  {remark(violation)}")
        print_metrics(response.metrics, [])
    if not response.feasible:
        raise typer.Exit(INFEASIBLE)


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave out for the list.")] = None,
) -> None:
    """List the example requests, or print one."""
    import json

    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(_EXAMPLES.glob("*.json"))}
    if name is None:
        print_table(["example", "what it shows"], [[stem, json.loads(text)["name"]] for stem, text in texts.items()])
    elif name in texts:
        print(texts[name], end="")
    else:
        from shopwright._files.messages import suggestion

        raise InvalidRequestError([Fault("NAME", f"unknown example {name!r}; {suggestion(name, texts)}")])
