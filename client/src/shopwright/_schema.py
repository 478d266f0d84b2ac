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
    each.name: each.message_type for each in v1.SolveRequest.DESCRIPTOR.oneofs_by_name["problem"].fields
}


class Kind(Enum):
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
    ONE = auto()
    LIST = auto()
    PERIODS = auto()
    MAP = auto()


# What neither a field's type nor its name tells.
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
    path: tuple[str, ...]
    field: Any
    kind: Kind
    shape: Shape

    @property
    def name(self) -> str:
        return "_".join(self.path)


@dataclass(eq=False)
class Table:
    name: str
    """Unique in its problem; the name of its sheet."""
    list_name: str
    """The field of the parent that holds its rows."""
    descriptor: Any
    parent: "Table | None"
    children: list["Table"] = field(default_factory=list)

    @property
    def columns(self) -> tuple[Column, ...]:
        return columns_of(self.descriptor)

    @property
    def noun(self) -> str:
        return re.sub(r"ies$", "y", re.sub(r"(?<=ch)es$|(?<!ie)s$", "", self.list_name))

    @property
    def has_ids(self) -> bool:
        return "id" in self.descriptor.fields_by_name

    @property
    def ancestors(self) -> list["Table"]:
        """The outermost first."""
        return [*self.parent.ancestors, self.parent] if self.parent else []


def is_map(proto_field: Any) -> bool:
    return bool(proto_field.message_type and proto_field.message_type.GetOptions().map_entry)


@cache
def kind_of(proto_field: Any) -> Kind | None:
    """Of the field's values; None for a message of this package."""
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
    for each in descriptor.fields:
        kind = kind_of(each)
        is_twin = kind is Kind.MOMENT and each.name.removesuffix("_at") in descriptor.fields_by_name
        if kind and not is_twin:
            columns.append(Column((each.name,), each, kind, _shape(each, kind)))
        elif not kind and not each.is_repeated and each.full_name not in _NOT_COLUMNS and each.name not in PROBLEMS:
            inner = columns_of(each.message_type)
            columns += [Column((each.name, *one.path), one.field, one.kind, one.shape) for one in inner]
    return tuple(columns)


@cache
def tables_of(descriptor: Any) -> dict[str, Table]:
    """Parents come before their children."""
    tables: dict[str, Table] = {}
    for table in _tables_under(descriptor, None):
        if table.name in tables and table.parent:
            table.name = f"{table.parent.noun}_{table.name}"
        tables[table.name] = table
    return tables


def short_name(enum: Any, number: int) -> str:
    """METRIC_TOTAL_COST is "total_cost"."""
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
    for each in descriptor.fields:
        if each.is_repeated and not kind_of(each):
            table = Table(each.name, each.name, each.message_type, parent)
            if parent:
                parent.children.append(table)
            yield table
            yield from _tables_under(each.message_type, table)
