"""Arguments that several commands take."""

from typing import Annotated

import typer

RequestFile = Annotated[str, typer.Argument(metavar="FILE", help="The request; - is standard input.")]
Format = Annotated[
    str | None,
    typer.Option(
        "--format", help="json, yaml, flowshop, jobshop, openshop, fjsp or hybrid-flowshop. Default: by extension."
    ),
]
Server = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Ask this server, in place of working on this machine.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the response, as JSON.")]
