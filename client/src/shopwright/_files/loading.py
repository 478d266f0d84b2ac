"""Reads a request or a plan from a file of any format."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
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
from shopwright._files.plans import plan_vocabulary, read_plan
from shopwright._files.records import locate, refuse_serial_dates
from shopwright._files.sheets import Sheet, read_delimited
from shopwright._files.vocabularies import table_vocabulary
from shopwright._files.workbooks import read_sheets
from shopwright._files.xlsx import is_workbook, read_workbook
from shopwright._requests import assemble
from shopwright._text import folded
from shopwright._timeline import Timeline
from shopwright.errors import Fault, InvalidRequestError

FORMATS = ("json", "yaml", "csv", "xlsx", *RESEARCH_FORMATS)
_BY_SUFFIX = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".csv": "csv", ".tsv": "csv"}


@dataclass
class Origin:
    """Knows which cell each field of a message came from."""

    document: object = None

    def placed(self, finding: Fault | v1.Finding) -> Fault:
        cell_position = locate(self.document, finding.field.removeprefix("solution."))
        return Fault(str(cell_position) if cell_position else finding.field, finding.message)

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequestError as refusal:
            raise InvalidRequestError(map(self.placed, refusal.faults)) from None


def load_request(source: Source, format: str | None, choices: Mapping[str, Any]) -> tuple[v1.SolveRequest, Origin]:
    vocabulary = table_vocabulary(OPERATIONS)
    format = format.lower() if format else _guess_format(source, vocabulary)
    if format not in FORMATS:
        raise refuse("format", f"unknown format {format!r}; use one of {', '.join(FORMATS)}")
    if format in RESEARCH_FORMATS:
        shop = read_benchmark_text(source, format)
        return assemble(v1.SolveRequest(name=_label(source), shop=shop), choices), Origin()
    book = read_sheets(source, _sheets(source, format, vocabulary)) if format in ("csv", "xlsx") else None
    origin = Origin(book.document if book else _parse(source, format))
    unit = book.unit_hint if book else None
    with origin.placing_faults():
        request = assemble(origin.document, choices, date_order=source.date_order, unit_hint=unit)
    if book:
        problem = getattr(request, request.WhichOneof("problem") or "shop")
        refuse_serial_dates(book.serial_like, problem)
        for cell_position, number in book.serial_like[:1] if not getattr(problem, "time_unit", 0) else ():
            source.warn(str(cell_position), f"{number:g} is read as a number; if it is a date, format it as one")
    for fault in map(origin.placed, lookalikes(request, ids_too=book is not None)):
        source.warn(fault.field, fault.message)
    return request, origin


def load_solution(source: Source, request: v1.SolveRequest | None, number: int = 1) -> tuple[v1.Solution, Origin]:
    """`number` picks one plan of a Pareto front, from 1."""
    kind = (request.WhichOneof("problem") if request else None) or "shop"
    problem = getattr(request or v1.SolveRequest(), kind)
    timeline = Timeline.of(problem, source.date_order)
    format = _guess_format(source, plan_vocabulary(kind), ("json", "yaml", "csv", "xlsx"))
    if format in ("json", "yaml"):
        return _solution(source, _parse(source, format), timeline, number), Origin()
    if request is None:
        raise refuse(source.name, "a plan in a table can only be read with its request; pass that too")
    origin = Origin(read_plan(source, _sheets(source, format, plan_vocabulary(kind)), request, number))
    with origin.placing_faults():
        solution = from_document(v1.Solution, origin.document, timeline)
    if (timeline.met_date and not problem.HasField("origin_at")) or (timeline.met_span and not timeline.unit):
        raise refuse(source.name, "this plan has dates and the request has none; give its --start and --time-unit")
    return solution, origin


def _solution(source: Source, document: object, timeline: Timeline, number: int) -> v1.Solution:
    if isinstance(document, dict) and "response" in document:  # a run
        document = document["response"]
    if isinstance(document, dict) and document.keys() & {"solutions", "status"}:
        solutions = list(from_document(v1.SolveResponse, document, timeline).solutions)
    else:
        solutions = [from_document(v1.Solution, document, timeline)]
    if not 1 <= number <= len(solutions):
        raise refuse(source.name, f"it holds no plan {number}" if solutions else "this response holds no plan")
    return solutions[number - 1]


def _guess_format(source: Source, vocabulary: Vocabulary, formats: tuple[str, ...] = FORMATS) -> str:
    """By content first: other systems often give a CSV file the name of a workbook."""
    if is_workbook(source.data):
        return "xlsx"
    if known := _BY_SUFFIX.get(Path(source.name).suffix.lower()):
        return known
    start = source.text()[:20_000]
    if start.lstrip().startswith("{"):
        return "json"
    rows = [re.split(r"[,;\t|]", line) for line in start.split("\n")[:60] if ":" not in line]
    if any(sum(folded(cell) in vocabulary.destinations for cell in row) > 2 for row in rows):
        return "csv"
    if re.search(
        rf"^({'|'.join(f'{each.name}|{each.json_name}' for each in v1.SolveRequest.DESCRIPTOR.fields)}):", start, re.M
    ):
        return "yaml"
    if formats != FORMATS:
        raise refuse(source.name, f"it is not a plan; give a file that ends in .{', .'.join(formats)}")
    raise refuse(source.name, f"its format is not clear; name it with --format {'|'.join(formats)}")


def _sheets(source: Source, format: str, vocabulary: Vocabulary) -> list[Sheet]:
    return read_workbook(source) if format == "xlsx" else [read_delimited(source, vocabulary.destinations)]


def _parse(source: Source, format: str) -> object:
    return (parse_json if format == "json" else parse_yaml)(source.name, source.text())


def _label(source: Source) -> str:
    """A file's name may hold bytes that are no text."""
    return Path(source.name).stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
