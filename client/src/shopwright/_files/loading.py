"""Reads a request or a plan from a file of any format."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shopwright import v1
from shopwright._files.benchmark_formats import RESEARCH_FORMATS, read_benchmark_text
from shopwright._files.decoding import Source, refuse
from shopwright._files.documents import parse_json, parse_yaml
from shopwright._files.headings import Vocabulary
from shopwright._files.lookalikes import lookalikes
from shopwright._files.matching import OPERATIONS
from shopwright._files.messages import from_document
from shopwright._files.origins import Origin
from shopwright._files.plans import plan_vocabulary, read_plan
from shopwright._files.records import refuse_serial_dates
from shopwright._files.sheets import SAMPLE_CHARACTERS, SAMPLE_LINES, Sheet, read_delimited
from shopwright._files.vocabularies import table_vocabulary
from shopwright._files.workbooks import Workbook, read_sheets
from shopwright._files.xlsx import is_workbook, read_workbook
from shopwright._garbage import collector_paused
from shopwright._requests import assemble
from shopwright._text import folded
from shopwright._timeline import Timeline

FORMATS = ("json", "yaml", "csv", "xlsx", *RESEARCH_FORMATS)
_BY_SUFFIX = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".csv": "csv", ".tsv": "csv"}
_FEWEST_HEADINGS = 3
"""A line with this many known headings marks a table. Operations need three columns, and fewer may be chance."""


@collector_paused()
def load_request(source: Source, format: str | None, choices: Mapping[str, Any]) -> tuple[v1.SolveRequest, Origin]:
    vocabulary = table_vocabulary(OPERATIONS)
    format = format.lower() if format else _guess_format(source, vocabulary)
    if format not in FORMATS:
        raise refuse("format", f"unknown format {format!r}; use one of {', '.join(FORMATS)}")
    if format in RESEARCH_FORMATS:
        shop = read_benchmark_text(source, format)
        return assemble(v1.SolveRequest(name=_request_name(source), shop=shop), choices), Origin()

    if format in ("csv", "xlsx"):
        book = read_sheets(source, _sheets(source, format, vocabulary))
        origin = Origin(book.document)
        unit_hint = book.unit_hint
    else:
        book = None
        origin = Origin(_parse(source, format))
        unit_hint = None
    with origin.locating_faults():
        request = assemble(
            origin.document, choices, date_order=source.date_order, unit_hint=unit_hint, warn=source.warn
        )

    if book:
        _check_serial_dates(source, book, request)
    for lookalike in lookalikes(request, ids_too=book is not None):
        located = origin.located(lookalike)
        source.warn(located.field, located.message)
    # Only a table has cells to point at, and a large document is not worth its memory without them.
    return request, origin if book else Origin()


def _check_serial_dates(source: Source, book: Workbook, request: v1.SolveRequest) -> None:
    """Refuses, or warns of, numbers that may be dates which have lost their format."""
    problem = getattr(request, request.WhichOneof("problem") or "shop")
    refuse_serial_dates(book.serial_like, problem)
    if book.serial_like and not getattr(problem, "time_unit", 0):
        cell_position, number = book.serial_like[0]
        source.warn(str(cell_position), f"{number:g} is read as a number; if it is a date, format it as one")


@collector_paused()
def load_solution(source: Source, request: v1.SolveRequest | None, number: int = 1) -> tuple[v1.Solution, Origin]:
    """`number` picks one plan of a Pareto front, from 1."""
    request_or_empty = request or v1.SolveRequest()
    kind = request_or_empty.WhichOneof("problem") or "shop"
    problem = getattr(request_or_empty, kind)
    timeline = Timeline.of(problem, source.date_order)
    vocabulary = plan_vocabulary(kind)
    format = _guess_format(source, vocabulary, ("json", "yaml", "csv", "xlsx"))
    if format in ("json", "yaml"):
        return _solution(source, _parse(source, format), timeline, number), Origin()

    if request is None:
        raise refuse(source.name, "a plan in a table can only be read with its request; pass that too")
    origin = Origin(read_plan(source, _sheets(source, format, vocabulary), request, number))
    with origin.locating_faults():
        solution = from_document(v1.Solution, origin.document, timeline)

    lacks_start = timeline.met_date and not problem.HasField("origin_at")
    lacks_unit = timeline.met_span and not timeline.unit
    if lacks_start or lacks_unit:
        raise refuse(source.name, "this plan has dates and the request has none; give its --start and --time-unit")
    return solution, origin


def _solution(source: Source, document: object, timeline: Timeline, number: int) -> v1.Solution:
    """Takes a plan out of a document, which may be a run, a response or a solution."""
    if isinstance(document, dict) and "response" in document:
        document = document["response"]
    if isinstance(document, dict) and document.keys() & {"solutions", "status"}:
        solutions = list(from_document(v1.SolveResponse, document, timeline).solutions)
    else:
        solutions = [from_document(v1.Solution, document, timeline)]
    if not 1 <= number <= len(solutions):
        raise refuse(source.name, f"it holds no plan {number}" if solutions else "this response holds no plan")
    return solutions[number - 1]


def _guess_format(source: Source, vocabulary: Vocabulary, formats: tuple[str, ...] = FORMATS) -> str:
    """A workbook is told by its content, since other systems often give a CSV file the name of one."""
    if is_workbook(source.data):
        return "xlsx"
    if known := _BY_SUFFIX.get(Path(source.name).suffix.lower()):
        return known

    start = source.text()[:SAMPLE_CHARACTERS]
    if start.lstrip().startswith("{"):
        return "json"
    if _has_header_line(start, vocabulary):
        return "csv"
    if _has_yaml_key_of_request(start):
        return "yaml"

    if formats != FORMATS:
        raise refuse(source.name, f"it is not a plan; give a file that ends in .{', .'.join(formats)}")
    raise refuse(source.name, f"its format is not clear; name it with --format {'|'.join(formats)}")


def _has_header_line(text: str, vocabulary: Vocabulary) -> bool:
    for line in text.split("\n")[:SAMPLE_LINES]:
        if ":" in line:  # This may be YAML.
            continue
        cells = re.split(r"[,;\t|]", line)
        if sum(folded(cell) in vocabulary.destinations for cell in cells) >= _FEWEST_HEADINGS:
            return True
    return False


def _has_yaml_key_of_request(text: str) -> bool:
    keys = "|".join(f"{field.name}|{field.json_name}" for field in v1.SolveRequest.DESCRIPTOR.fields)
    return bool(re.search(rf"^({keys}):", text, re.MULTILINE))


def _sheets(source: Source, format: str, vocabulary: Vocabulary) -> list[Sheet]:
    return read_workbook(source) if format == "xlsx" else [read_delimited(source, vocabulary.destinations)]


def _parse(source: Source, format: str) -> object:
    if format == "json":
        return parse_json(source.name, source.text())
    return parse_yaml(source.name, source.text())


def _request_name(source: Source) -> str:
    """Names a request after its file, whose name may hold bytes that are no text."""
    return Path(source.name).stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
