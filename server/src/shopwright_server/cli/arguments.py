"""Arguments that several commands take."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from shopwright._server_api.wire import SERVER_VARIABLE

RequestFile = Annotated[str, typer.Argument(metavar="FILE", help="The request; - is standard input.")]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="xlsx, csv, json, yaml, flowshop, jobshop, openshop, fjsp or hybrid-flowshop. Default: as the file shows.",
    ),
]
Server = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", envvar=SERVER_VARIABLE, help="Ask this server, in place of this machine."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the response, as JSON.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save as .xlsx, .csv, .html, .svg or .json; may be repeated."),
]


def flag(metavar: str, meaning: str, **rules: Any) -> Any:
    return typer.Option(metavar=metavar, help=meaning, show_default=False, **rules)


@dataclasses.dataclass
class RequestFlags:
    """The request's file, how to read it, and what to put in place of what it says."""

    file: RequestFile
    file_format: Format = None
    objective: Annotated[
        list[str] | None,
        flag("METRIC[=WEIGHT]", "Repeat it, the most important first. Also METRIC,limit=480,tolerance=5%."),
    ] = None
    method: Annotated[str | None, flag("NAME", "lexicographic, weighted, compromise or pareto.")] = None
    scaling: Annotated[str | None, flag("NAME", "none, range or coefficient-norm.")] = None
    start: Annotated[str | None, flag("DATE", 'When the plan begins: "2027-03-01 06:00", or now.')] = None
    time_unit: Annotated[str | None, flag("UNIT", "What bare times count: seconds, minutes, hours or days.")] = None
    time_zone: Annotated[str | None, flag("ZONE", "Of dates and shifts, such as Europe/Berlin. Default: UTC.")] = None
    previous: Annotated[str | None, flag("PLAN", "Reschedule a shop from this saved or edited plan.")] = None
    now: Annotated[str | None, flag("TIME", "Nothing new starts before this date or number; or now.")] = None
    frozen_until: Annotated[str | None, flag("TIME", "What --previous starts before this stays as it is.")] = None
    plan_number: Annotated[int, flag("N", "Which plan to take from a saved Pareto front. Default: 1.", min=1)] = 1
    date_order: Annotated[str | None, flag("dmy|mdy", "Whether 03/04/2027 has the day or the month first.")] = None
    decimal: Annotated[str | None, flag("point|comma", "The decimal mark, where 1,250 leaves it open.")] = None
    encoding: Annotated[str | None, flag("NAME", "Of a text file that is not Unicode, such as cp1250.")] = None


@dataclasses.dataclass
class SearchFlags:
    """Each is the field of `SolveOptions` of its name."""

    time_limit: Annotated[float | None, flag("SECONDS", "Default: the file's, or 30.")] = None
    workers: Annotated[int | None, flag("N", "Cores. Default: all.", min=0, max=4096)] = None
    seed: Annotated[int | None, flag("N", "Default: 0.")] = None
    stall_limit: Annotated[float | None, flag("SECONDS", "Stop after so long without a better plan.")] = None
    relative_gap: Annotated[float | None, flag("FRACTION", "Stop this near to the bound.")] = None
    work_limit: Annotated[float | None, flag("WORK", "A budget that gives the same plan each time.")] = None
    max_solutions: Annotated[int | None, flag("N", "The most plans of a Pareto front.")] = None


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options. This shows it each field of a parameter that is a dataclass as a parameter."""
    own = inspect.signature(command).parameters
    groups = {name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}  # type: ignore[arg-type]
    spread = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for each in members.get(name, {name: own[name]}).values()
    ]

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        gathered = {name: own[name].annotation(**{each: given.pop(each) for each in members[name]}) for name in groups}
        command(**gathered, **given)

    gathering.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in spread}
    return gathering
