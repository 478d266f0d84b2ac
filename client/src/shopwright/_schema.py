"""The protos seen as tables: what workbooks, rows for pandas and the builders all derive from.

A list of messages is a table, and a nested list is a table of its own whose rows name their parents. Every other field
is a column; a single nested message gives columns with its prefix (`pin_start`), and `due` stands for `due_at` too.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from shopwright import v1

PROBLEMS: dict[str, Any] = {
    problem.name: problem.message_type for problem in v1.SolveRequest.DESCRIPTOR.oneofs_by_name["problem"].fields
}
"""This gives the descriptor of each kind of problem, by its field's name in a request."""


class Kind(Enum):
    """A Kind says what a column's values are, and so how a cell is read and written."""

    TEXT = auto()
    FLAG = auto()
    CHOICE = auto()
    WHOLE = auto()
    NUMBER = auto()
    LENGTH = auto()  # a number of time units
    POINT = auto()  # an offset in time units, or a date in its `_at` twin
    MOMENT = auto()  # a Timestamp
    SECONDS = auto()  # a Duration
    CLOCK = auto()  # "HH:MM"
    DAY = auto()  # "YYYY-MM-DD"


class Shape(Enum):
    """A Shape says how many values a column has in each row."""

    ONE = auto()
    LIST = auto()
    PERIODS = auto()  # a number for each period, or one for all
    MAP = auto()  # a value for each id


# Neither a field's type nor its name tells these kinds.
_KINDS = {
    "google.protobuf.Timestamp": Kind.MOMENT,
    "google.protobuf.Duration": Kind.SECONDS,
    "shopwright.v1.Shift.start": Kind.CLOCK,
    "shopwright.v1.Shift.end": Kind.CLOCK,
    "shopwright.v1.Calendar.holidays": Kind.DAY,
    "shopwright.v1.LotSizingMachine.capacity": Kind.LENGTH,
}
_LENGTH_NAME = re.compile(r"duration|_wait$|times?$|^time_per_")
OBJECTIVE_VALUES = {
    f"shopwright.v1.Objective.{name}" for name in ("absolute_tolerance", "target", "limit", "best", "worst")
}
"""These are in their metric's unit, which may be time."""
_NOT_COLUMNS = {"shopwright.v1.Shop.previous"}


@dataclass(frozen=True)
class Column:
    """A Column is a field of plain values, seen from the message that is a table's row."""

    path: tuple[str, ...]
    """These field names lead from the row's message to the values, as in ("pin", "start")."""
    field: Any
    """This is the descriptor of the path's last field."""
    kind: Kind
    shape: Shape

    @property
    def name(self) -> str:
        return "_".join(self.path)


@dataclass(eq=False)
class Table:
    """A Table is a list of messages, each of which is one row."""

    name: str
    """The name is unique in its problem, and is also that of the table's sheet."""
    list_name: str
    """This field of the parent holds the rows."""
    descriptor: Any
    parent: "Table | None"
    children: list["Table"] = field(default_factory=list)

    @property
    def columns(self) -> tuple[Column, ...]:
        return columns_of(self.descriptor)

    @property
    def noun(self) -> str:
        """One row is called by the list's name in the singular: job, batch, facility."""
        stem = re.sub(r"(?<=ch)es$|(?<!ie)s$", "", self.list_name)
        return re.sub(r"ies$", "y", stem)

    @property
    def has_ids(self) -> bool:
        return "id" in self.descriptor.fields_by_name

    @property
    def ancestors(self) -> list["Table"]:
        """The outermost table comes first."""
        return [*self.parent.ancestors, self.parent] if self.parent else []


@cache
def is_map(proto_field: Any) -> bool:
    return bool(proto_field.message_type and proto_field.message_type.GetOptions().map_entry)


@cache
def kind_of(proto_field: Any) -> Kind | None:
    """Returns the kind of the field's values, or None for a message of this package."""
    if proto_field.message_type and not is_map(proto_field):
        return _KINDS.get(proto_field.message_type.full_name)
    if proto_field.full_name in _KINDS:
        return _KINDS[proto_field.full_name]

    value = proto_field.message_type.fields_by_name["value"] if is_map(proto_field) else proto_field
    if value.type == FieldDescriptor.TYPE_DOUBLE:
        if f"{proto_field.name}_at" in proto_field.containing_type.fields_by_name:
            return Kind.POINT
        return Kind.LENGTH if _LENGTH_NAME.search(proto_field.name) else Kind.NUMBER
    by_type = {
        FieldDescriptor.TYPE_STRING: Kind.TEXT,
        FieldDescriptor.TYPE_BOOL: Kind.FLAG,
        FieldDescriptor.TYPE_ENUM: Kind.CHOICE,
    }
    return by_type.get(value.type, Kind.WHOLE)


@cache
def columns_of(descriptor: Any) -> tuple[Column, ...]:
    columns: list[Column] = []
    for proto_field in descriptor.fields:
        name = proto_field.name
        kind = kind_of(proto_field)
        if kind:
            is_twin = kind is Kind.MOMENT and name.removesuffix("_at") in descriptor.fields_by_name
            if not is_twin:
                columns.append(Column((name,), proto_field, kind, _shape(proto_field, kind)))
        elif not proto_field.is_repeated and proto_field.full_name not in _NOT_COLUMNS and name not in PROBLEMS:
            for inner in columns_of(proto_field.message_type):
                columns.append(Column((name, *inner.path), inner.field, inner.kind, inner.shape))
    return tuple(columns)


@cache
def tables_of(descriptor: Any) -> dict[str, Table]:
    """Returns the tables of a message by name. Parents come before their children."""
    tables: dict[str, Table] = {}
    for table in _tables_under(descriptor, None):
        if table.name in tables and table.parent:
            table.name = f"{table.parent.noun}_{table.name}"
        tables[table.name] = table
    return tables


def short_name(enum: Any, number: int) -> str:
    """Returns an enum's value as users write it: METRIC_TOTAL_COST is "total_cost"."""
    value = enum.values_by_number.get(number)
    return str(value.name.removeprefix(enum_prefix(enum)).lower() if value else number)


def enum_prefix(enum: Any) -> str:
    return str(enum.values[0].name.removesuffix("UNSPECIFIED"))


def _shape(proto_field: Any, kind: Kind) -> Shape:
    if not proto_field.is_repeated:
        return Shape.ONE
    if is_map(proto_field):
        return Shape.MAP
    return Shape.PERIODS if kind in (Kind.NUMBER, Kind.LENGTH) else Shape.LIST


def _tables_under(descriptor: Any, parent: Table | None) -> Iterator[Table]:
    for proto_field in descriptor.fields:
        if proto_field.is_repeated and not kind_of(proto_field):
            table = Table(proto_field.name, proto_field.name, proto_field.message_type, parent)
            if parent:
                parent.children.append(table)
            yield table
            yield from _tables_under(proto_field.message_type, table)
