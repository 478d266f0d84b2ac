"""The base classes of the generated builders, and the ways in which a caller may hand over a problem or a plan."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self, TypeAlias, TypeVar, Unpack

from shopwright import v1
from shopwright._files.messages import from_document
from shopwright._files.shorthands import imply_machines_and_resources
from shopwright._requests import SolveChoices, assemble
from shopwright._result import Result
from shopwright._schema import columns_of

P = TypeVar("P", bound="Part")


class Part:
    """A Part is a message under construction, held as plain data.

    It is converted only in a request, when the time unit and zone are known.
    """

    _message: ClassVar[Any]
    _fields: dict[str, Any]

    @classmethod
    def _of(cls, arguments: Mapping[str, Any]) -> Self:
        part = cls.__new__(cls)
        part._fields = _nested(cls._message.DESCRIPTOR, arguments)
        return part

    def _add(self, name: str, arguments: Mapping[str, Any]) -> None:
        descriptor = self._message.DESCRIPTOR.fields_by_name[name].message_type
        self._fields.setdefault(name, []).append(_nested(descriptor, arguments))

    def _add_part(self, name: str, kind: type[P], arguments: Mapping[str, Any]) -> P:
        part = kind._of(arguments)
        self._fields.setdefault(name, []).append(part._fields)
        return part


class Problem(Part):
    """A Problem is a whole problem under construction. The six builders derive from it."""

    _kind: ClassVar[str]

    def _start(self, arguments: Mapping[str, Any]) -> None:
        self._fields = _nested(self._message.DESCRIPTOR, {**arguments, "origin_at": arguments.get("start")})
        self._unit = arguments.get("time_unit")

    def request(self, **choices: Unpack[SolveChoices]) -> v1.SolveRequest:
        """Returns the raw message, with the objectives and options given."""
        fields = dict(self._fields)
        if self._kind == "shop":
            imply_machines_and_resources(fields)
        return assemble({self._kind: fields}, {"time_unit": self._unit, **choices})


Solvable: TypeAlias = Problem | v1.SolveRequest | Mapping[str, Any]
"""A builder, a raw request, or a request as plain data."""
Plan: TypeAlias = Result | v1.SolveResponse | v1.Solution | Mapping[str, Any]


def as_request(problem: Solvable, choices: SolveChoices) -> v1.SolveRequest:
    if isinstance(problem, Problem):
        return problem.request(**choices)
    if not isinstance(problem, v1.SolveRequest | Mapping):
        given = type(problem).__name__
        raise TypeError(f"expected a builder such as Shop, a SolveRequest or a dict, not {given}; see read_request")
    return assemble(problem, choices)


def as_solution(plan: Plan) -> v1.Solution:
    if isinstance(plan, Result | v1.SolveResponse):
        return plan.solutions[0] if plan.solutions else v1.Solution()
    if isinstance(plan, v1.Solution):
        return plan
    return from_document(v1.Solution, plan)


def _nested(descriptor: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Nests flat keyword arguments as the message does: `pin_start` becomes the `start` of `pin`.

    The values are copied, so that a list which the caller goes on to change stays as it was given.
    """
    fields: dict[str, Any] = {}
    for column in columns_of(descriptor):
        value = arguments.get(column.name)
        if value is None:
            continue
        holder = fields
        for step in column.path[:-1]:
            holder = holder.setdefault(step, {})
        holder[column.path[-1]] = list(value) if isinstance(value, Iterator) else copy.copy(value)
    return fields
