"""Arguments that several commands take."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from shopwright._server_api.wire import SERVER_VARIABLE

_MOST_WORKERS = 4096
"""`--workers` refuses a larger number, which is far more than a machine has cores and so must be a mistake."""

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
    """These flags name the request's file, say how to read it, and replace parts of what it says."""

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
    """These flags steer the search. Each sets the field of `SolveOptions` that has its name."""

    time_limit: Annotated[float | None, flag("SECONDS", "Default: the file's, or 30.")] = None
    workers: Annotated[int | None, flag("N", "Cores. Default: all.", min=0, max=_MOST_WORKERS)] = None
    seed: Annotated[int | None, flag("N", "Default: 0.")] = None
    stall_limit: Annotated[float | None, flag("SECONDS", "Stop after so long without a better plan.")] = None
    relative_gap: Annotated[float | None, flag("FRACTION", "Stop this near to the bound.")] = None
    work_limit: Annotated[float | None, flag("WORK", "A budget that gives the same plan each time.")] = None
    max_solutions: Annotated[int | None, flag("N", "The most plans of a Pareto front.")] = None


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command take a dataclass as a group of flags, which Typer does not support.

    Typer is shown each field of the dataclass as a parameter, and the command receives them as one object.
    """
    group_classes = {}
    flat_parameters = list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        annotation = parameter.annotation
        if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
            group_classes[name] = annotation
            flat_parameters += inspect.signature(annotation).parameters.values()
        else:
            flat_parameters.append(parameter)
    # Only among keywords may a parameter without a default follow one that has a default.
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat_parameters]

    @functools.wraps(command)
    def flat_command(**arguments: Any) -> None:
        groups = {}
        for name, group_class in group_classes.items():
            values = {}
            for field in dataclasses.fields(group_class):
                values[field.name] = arguments.pop(field.name)
            groups[name] = group_class(**values)
        command(**groups, **arguments)

    flat_command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat_command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return flat_command
