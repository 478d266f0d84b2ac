"""`shopwright runs`."""

import sys
from datetime import datetime
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import shopwright
from shopwright._server_api.wire import DEFAULT_ADDRESS, SERVER_VARIABLE
from shopwright_server.cli.arguments import Outputs, RequestFlags, SearchFlags, with_flag_groups
from shopwright_server.cli.exits import FAILURE, exit_code
from shopwright_server.cli.terminal import plain, print_table

if TYPE_CHECKING:
    from google.protobuf.timestamp_pb2 import Timestamp

    from shopwright import RunHandle, v1


app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Solves that a server stores, to fetch later.")

_LARGEST_LIMIT = 10**9
"""`--limit` is capped far above any real number of runs, because `islice` cannot take a huge number."""

RunId = Annotated[str, typer.Argument(metavar="ID")]
Server = Annotated[str, typer.Option(metavar="HOST:PORT", envvar=SERVER_VARIABLE, help="The server to ask.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


class State(StrEnum):
    """A state is a `v1.RunState` as `--state` spells it."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    STOPPED = "stopped"
    FAILED = "failed"


@app.command()
@with_flag_groups
def submit(
    flags: RequestFlags,
    search: SearchFlags,
    run_id: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Your name for the run; it makes this safe to repeat.")
    ] = None,
    server: Server = DEFAULT_ADDRESS,
) -> None:
    """Store a request for solving, and print the run's id."""
    from shopwright_server.cli.inputs import Inputs

    inputs = Inputs(flags, search)
    with inputs.locating_faults(), shopwright.Client(server) as client:
        print(client.submit(inputs.request, id=run_id).id)


@app.command()
def get(run_id: RunId, server: Server = DEFAULT_ADDRESS, as_json: AsJson = False, outputs: Outputs = None) -> None:
    """Show a run, with its best plan so far."""
    with shopwright.Client(server) as client:
        handle = _checked_handle(client, run_id, outputs)
        _show(handle, handle.get(), as_json, outputs)


@app.command()
def watch(run_id: RunId, server: Server = DEFAULT_ADDRESS, as_json: AsJson = False, outputs: Outputs = None) -> None:
    """Follow a run to its end, and exit as solve does. Ctrl-C leaves the run going."""
    from shopwright import v1
    from shopwright_server.cli.progress import live_progress

    with shopwright.Client(server) as client:
        handle = _checked_handle(client, run_id, outputs)
        run = handle.get()  # A wrong address fails here, whereas a watch would wait for a server to come.
        try:
            with live_progress("Ctrl-C leaves it running") as show:
                for run in handle.watch():
                    progress = run.progress if run.state == v1.RUN_STATE_RUNNING else v1.Progress(phase="queued")
                    show(v1.StreamSolveResponse(progress=progress))
        except KeyboardInterrupt:
            print("The run goes on; `shopwright runs stop` ends it.", file=sys.stderr)
            raise typer.Exit(FAILURE) from None
        _show(handle, run, as_json, outputs)

    if run.state == v1.RUN_STATE_FAILED:
        raise typer.Exit(FAILURE)
    raise typer.Exit(exit_code(run.response))


@app.command()
def stop(run_id: RunId, server: Server = DEFAULT_ADDRESS, as_json: AsJson = False, outputs: Outputs = None) -> None:
    """End a run, and keep its best plan."""
    with shopwright.Client(server) as client:
        handle = _checked_handle(client, run_id, outputs)
        _show(handle, handle.stop(), as_json, outputs)


@app.command("list")
def list_runs(
    states: Annotated[
        list[State] | None, typer.Option("--state", case_sensitive=False, help="Only these; may be repeated.")
    ] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", min=1, max=_LARGEST_LIMIT, help="Default: all.")] = None,
    server: Server = DEFAULT_ADDRESS,
    as_json: AsJson = False,
) -> None:
    """List your runs, newest first."""
    from shopwright import v1
    from shopwright_server.cli.outputs import as_json as json_of

    with shopwright.Client(server) as client:
        wanted = [getattr(v1, f"RUN_STATE_{state.name}") for state in states or ()]
        runs = list(islice(client.list_runs(states=wanted), limit))
    if as_json:
        print(json_of(v1.ListRunsResponse(runs=runs)))
    elif runs:
        print_table(["id", "state", "plan", "submitted", "seconds", "name"], [_row(run) for run in runs])
    else:
        print("No runs.")


@app.command()
def delete(run_id: RunId, server: Server = DEFAULT_ADDRESS) -> None:
    """Remove a run that has ended."""
    with shopwright.Client(server) as client:
        client.run(run_id).delete()


def _checked_handle(client: "shopwright.Client", run_id: str, outputs: list[Path] | None) -> "RunHandle":
    from shopwright_server.cli.outputs import check_outputs

    check_outputs(outputs or [])
    return client.run(run_id)


def _show(handle: "RunHandle", run: "v1.Run", as_json: bool, outputs: list[Path] | None) -> None:
    from shopwright_server.cli.outputs import as_json as json_of
    from shopwright_server.cli.outputs import write_outputs

    request = None
    if outputs or not as_json:  # Only the files and the summary need the request, which may be large.
        request = handle.get(include_request=True).request
    try:
        if outputs and not run.HasField("response"):
            raise shopwright.ShopwrightError("the run has no plan to save yet; `shopwright runs watch` waits for it")
        if outputs and request is not None:
            write_outputs(outputs, request, run.response)
    finally:
        if as_json:
            print(json_of(run))
        else:
            _print_run(run, request)


def _print_run(run: "v1.Run", request: "v1.SolveRequest | None") -> None:
    from shopwright_server.cli.summary import print_response

    times = {"submitted": run.submitted_at, "started": run.started_at, "ended": run.ended_at}
    facts = [f"{name} {_local_time(moment)}" for name, moment in times.items() if moment.seconds]
    if run.attempts > 1:
        facts.append(f"{run.attempts} attempts")
    print(f"Run {plain(run.id)}: {_enum_text(run, 'state')} ({', '.join(facts)})")
    if run.error:
        print(f"It failed because {plain(run.error)}")
    if run.HasField("response") and run.attempts:
        print()
        print_response(run.response, request)


def _row(run: "v1.Run") -> list[object]:
    seconds = round(run.progress.elapsed.ToMilliseconds() / 1000, 1) if run.attempts else ""
    state = _enum_text(run, "state")
    status = _enum_text(run, "status")
    return [run.id, state, status, _local_time(run.submitted_at), seconds, run.name]


def _enum_text(run: "v1.Run", field: str) -> str:
    """Words an enum's value without its prefix. The text is empty when the value is unset or newer than this client."""
    enum = run.DESCRIPTOR.fields_by_name[field].enum_type
    number = getattr(run, field)
    if not enum or not number or number not in enum.values_by_number:
        return ""
    full_name: str = enum.values_by_number[number].name
    name = full_name.split("_", 2)[2]  # The prefixes RUN_STATE and SOLVE_STATUS both have two words.
    return name.replace("_", " ").lower()


def _local_time(moment: "Timestamp") -> str:
    return datetime.fromtimestamp(moment.seconds).strftime("%Y-%m-%d %H:%M:%S")
