"""The `shopwright` command."""

import io
import os
import sys
from typing import Annotated

import typer

from shopwright import __version__
from shopwright.errors import InvalidRequestError, ShopwrightError
from shopwright_server.cli import inspect, runs, samples, serve, solve
from shopwright_server.cli.connection import add_connection_flags
from shopwright_server.cli.exits import BAD_INPUT, FAILURE
from shopwright_server.cli.terminal import complain, print_faults

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(inspect.validate)
app.command()(inspect.evaluate)
app.command()(samples.template)
app.command()(samples.example)
app.add_typer(runs.app, name="runs")
app.command()(serve.serve)
app.command("compile")(serve.compile_kernels)
add_connection_flags(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shopwright {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Schedules and plans production. Try: shopwright example job-shop | shopwright solve -

    Exit codes: 0 a plan, 2 bad input, 3 infeasible, 4 no plan in time, 1 anything else.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name that the terminal cannot show must not cost the plan.
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except InvalidRequestError as refusal:
        print_faults(refusal.faults)
        sys.exit(BAD_INPUT)
    except ShopwrightError as failure:
        complain(str(failure))
        sys.exit(FAILURE)
    except BrokenPipeError:
        # The reader has gone, as under `| head`. With the output discarded, Python's last flush cannot fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILURE)
