"""Writes a message as protobuf's own JSON printer does, in a fraction of its time, but with each map's keys sorted.

A plan is long lists of like messages, so each field is written for a whole list at once, and each distinct value once.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, compress, islice
from operator import attrgetter, methodcaller
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from shopwright._garbage import collector_paused
from shopwright._schema import is_map

_INDENT = "  "
_DAY_SECONDS = 86_400
_QUICK_TYPES = (
    FieldDescriptor.TYPE_MESSAGE,
    FieldDescriptor.TYPE_STRING,
    FieldDescriptor.TYPE_DOUBLE,
    FieldDescriptor.TYPE_INT32,
    FieldDescriptor.TYPE_BOOL,
    FieldDescriptor.TYPE_ENUM,
)
"""A message with a field of another type is rare and small, and is left to protobuf."""
_NOT_FINITE = {"inf": '"Infinity"', "-inf": '"-Infinity"', "nan": '"NaN"'}


@collector_paused()
def as_json(message: Message, *, one_line: bool = False) -> str:
    return _objects([message], message.DESCRIPTOR, "" if one_line else "\n")[0]


def _objects(messages: Sequence[Any], descriptor: Any, margin: str) -> list[str]:
    """Returns the text of each message. `margin` is the line break and indentation before its closing brace, if any."""
    if descriptor is Timestamp.DESCRIPTOR:
        return _each_distinct(_timestamp, list(map(attrgetter("seconds", "nanos"), messages)))
    if not _is_quick(descriptor):
        indent = len(_INDENT) if margin else None
        return [json_format.MessageToJson(message, indent=indent).replace("\n", margin) for message in messages]

    fields = sorted(descriptor.fields, key=attrgetter("number"))
    inner = _deeper(margin)
    columns = [column for field in fields if (column := _members(messages, field, inner))]
    if not columns:
        return ["{}"] * len(messages)
    bodies = map("".join, zip(*columns, strict=True))
    first_key = len(_separator(inner))
    return [f"{{{inner}{body[first_key:]}{margin}}}" if body else "{}" for body in bodies]


def _deeper(margin: str) -> str:
    return margin + _INDENT if margin else ""


def _separator(margin: str) -> str:
    return "," + (margin or " ")


@cache
def _is_quick(descriptor: Any) -> bool:
    """Protobuf's well-known types have forms of their own."""
    if descriptor.full_name.startswith("google.protobuf."):
        return False
    return all(field.type in _QUICK_TYPES for field in descriptor.fields)


def _members(messages: Sequence[Any], field: Any, margin: str) -> list[str]:
    """Returns for each message a comma, the field's key and its value, or "". The list is empty if none has it."""
    value_of = attrgetter(field.name)
    if field.has_presence:
        present = list(map(methodcaller("HasField", field.name), messages))
        values = list(map(value_of, compress(messages, present)))
    else:
        values = list(map(value_of, messages))
        is_single_double = field.type == FieldDescriptor.TYPE_DOUBLE and not field.is_repeated
        present = list(map(_is_set if is_single_double else bool, values))
        values = list(compress(values, present))
    if not values:
        return []

    key = f'{_separator(margin)}"{field.json_name}": '
    texts: Iterable[str]
    if is_map(field):
        texts = [_map(entries, field, margin) for entries in values]
    elif field.is_repeated:
        texts = _lists(values, field, margin)
    else:
        texts = _values(values, field, margin)
    members = map(key.__add__, texts)
    if len(values) == len(messages):
        return list(members)
    return [next(members) if is_present else "" for is_present in present]


def _is_set(number: float) -> bool:
    """Protobuf leaves out 0.0, and keeps -0.0."""
    return number != 0 or math.copysign(1, number) < 0


def _map(entries: Mapping[str, Any], field: Any, margin: str) -> str:
    """Protobuf's own order of the keys changes from one process to the next."""
    inner = _deeper(margin)
    keys = sorted(entries)
    texts = _values([entries[key] for key in keys], field.message_type.fields_by_name["value"], inner)
    members = (f"{json.dumps(key)}: {text}" for key, text in zip(keys, texts, strict=True))
    return f"{{{inner}{_separator(inner).join(members)}{margin}}}"


def _lists(lists: Sequence[Any], field: Any, margin: str) -> list[str]:
    inner = _deeper(margin)
    texts = iter(_values(list(chain.from_iterable(items[:] for items in lists)), field, inner))
    separator = _separator(inner)
    return [f"[{inner}{separator.join(islice(texts, len(items)))}{margin}]" for items in lists]


def _values(values: Sequence[Any], field: Any, margin: str) -> Iterable[str]:
    if field.message_type:
        return _objects(values, field.message_type, margin)
    if field.enum_type:
        names = {value.number: value.name for value in field.enum_type.values}
        return _each_distinct(lambda number: json.dumps(names.get(number, number)), values)
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        texts = list(map(repr, values))
        return texts if math.isfinite(sum(values)) else map(_NOT_FINITE.get, texts, texts)
    return _each_distinct(json.dumps, values)


def _each_distinct(write: Callable[[Any], str], values: Sequence[Any]) -> list[str]:
    texts = {value: write(value) for value in set(values)}
    return list(map(texts.__getitem__, values))


def _timestamp(moment: tuple[int, int]) -> str:
    seconds, nanos = moment
    if nanos:
        return f'"{Timestamp(seconds=seconds, nanos=nanos).ToJsonString()}"'
    day, second = divmod(seconds, _DAY_SECONDS)
    return f'"{_date(day)}T{_time_of_day(second)}"'


@cache
def _date(day: int) -> str:
    return Timestamp(seconds=day * _DAY_SECONDS).ToJsonString().partition("T")[0]


@cache
def _time_of_day(second: int) -> str:
    return Timestamp(seconds=second).ToJsonString().partition("T")[2]
