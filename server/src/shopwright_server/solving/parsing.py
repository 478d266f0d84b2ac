"""Turns a request into a problem, its preferences and its options, or into the list of its faults."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from shopwright import v1
from shopwright._server_api.garbage import collector_paused
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.problem import Problem
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.methods.objectives import Preferences, read_preferences
from shopwright_server.options import Options, read_options
from shopwright_server.solving.registry import PROBLEMS, problem_class


@dataclass(frozen=True)
class ParsedRequest:
    """A parsed request is a valid one, in the forms that a solve works with."""

    kind: str
    problem: Problem[Any]
    preferences: Preferences
    options: Options
    warnings: list[v1.Finding]

    @property
    def metrics(self) -> tuple[Metric, ...]:
        return (*self.problem.prior_metrics, *self.preferences.metrics)


@collector_paused()
def read_request(request: v1.SolveRequest, faults: Faults) -> ParsedRequest:
    _refuse_unknown_fields(request, faults)
    options = read_options(request.options, faults)
    kind = request.WhichOneof("problem")
    if kind is None or kind not in PROBLEMS:
        faults.error("problem", f"the request has no problem; give one of {', '.join(PROBLEMS)}")
        raise BadInputError(faults.errors)
    if request.options.tabu and kind != "lot_sizing":
        faults.error("options.tabu", f"the tabu search is for lot_sizing, not {kind}; leave it out")
    problem_type = problem_class(kind)
    preferences = read_preferences(request, problem_type, faults)
    metrics_in_use = frozenset((*problem_type.prior_metrics, *preferences.metrics))
    problem = problem_type.read(request, metrics_in_use, faults)
    faults.raise_errors()
    return ParsedRequest(kind, problem, preferences, options, faults.warnings)


def _refuse_unknown_fields(request: v1.SolveRequest, faults: Faults) -> None:
    """A newer client's rule must not be dropped in silence."""
    known = v1.SolveRequest()
    known.CopyFrom(request)
    known.DiscardUnknownFields()
    if known.ByteSize() != request.ByteSize():
        for path, number in _unknown_fields(request, ""):
            faults.error(path, f"this server does not know field number {number}; leave it out, or upgrade the server")


def _unknown_fields(message: Message, path: str) -> Iterator[tuple[str, int]]:
    unknown = UnknownFieldSet(message)
    for number in {unknown[place].field_number for place in range(len(unknown))}:
        yield path or "request", number
    for field, value in message.ListFields():
        name = f"{path}.{field.name}" if path else field.name
        if isinstance(value, Message):
            yield from _unknown_fields(value, name)
        elif field.message_type and not field.message_type.GetOptions().map_entry:
            for place, item in enumerate(value):
                yield from _unknown_fields(item, f"{name}[{place}]")
