"""Fills a message from a parsed document. Unlike protobuf's own parser it reports every fault, with a way out."""

import difflib
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from shopwright.errors import Fault, InvalidRequestError

M = TypeVar("M", bound=Message)

_MOST_FAULTS = 200


def from_document(message_type: type[M], document: object) -> M:
    """Takes canonical protobuf JSON, and also field names as in the protos, short enum names and plain seconds."""
    message, faults = message_type(), list[Fault]()
    _fill(message, document, "", faults)
    if faults:
        raise InvalidRequestError(faults)
    return message


def suggestion(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name[:80], known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known)}"


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def _fill(message: Any, document: object, path: str, faults: list[Fault]) -> None:
    if not isinstance(document, dict):
        faults.append(Fault(path or "request", f"expected an object with fields, not {_described(document)}"))
        return
    message.SetInParent()
    fields, given = _fields(message.DESCRIPTOR), dict[object, str]()
    for key, value in document.items():
        if len(faults) >= _MOST_FAULTS:
            return
        field = fields.get(key)
        where = f"{path}{'.' if path else ''}{field.name if field else key}"
        if field is None:
            names = [each.name if "_" in key else each.json_name for each in message.DESCRIPTOR.fields]
            faults.append(Fault(where, f"unknown field {key!r}; {suggestion(key, names)}"))
        elif value is not None:
            if (other := given.setdefault(field.containing_oneof or field, key)) != key:
                faults.append(Fault(where, f"{other!r} is given too; keep one of them"))
            try:
                _set(message, field, value, where, faults)
            except (ValueError, TypeError, OverflowError) as failure:
                faults.append(Fault(where, str(failure)))


def _set(message: Any, field: Any, value: object, where: str, faults: list[Fault]) -> None:
    if not field.is_repeated:
        if field.message_type:
            _set_message(getattr(message, field.name), value, where, faults)
        else:
            setattr(message, field.name, _scalar(field, value))
        return
    target = getattr(message, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        if not isinstance(value, dict):
            raise ValueError(f"expected an object from id to value, not {_described(value)}")
        for key, item in value.items():
            target[key] = _scalar(field.message_type.fields_by_name["value"], item)
    elif not isinstance(value, list):
        raise ValueError(f"expected a list, not {_described(value)}")
    elif field.message_type:
        for place, item in enumerate(value):
            _set_message(target.add(), item, f"{where}[{place}]", faults)
    else:
        target.extend([_scalar(field, item) for item in value])


def _set_message(message: Any, value: object, where: str, faults: list[Fault]) -> None:
    kind = message.DESCRIPTOR.full_name
    if kind == "google.protobuf.Duration":
        try:
            message.FromNanoseconds(int(Decimal(str(value).removesuffix("s")) * 10**9))
        except (ArithmeticError, ValueError):
            raise ValueError(f'expected seconds such as "10s", not {_described(value)}') from None
    elif kind == "google.protobuf.Timestamp":
        try:
            message.FromJsonString(str(value).replace(" ", "T", 1))
        except ValueError:
            example = '"2027-03-01T06:00:00+01:00"'
            raise ValueError(f"expected a time with its offset, such as {example}, not {_described(value)}") from None
    else:
        _fill(message, value, where, faults)


def _scalar(field: Any, value: object) -> object:
    if field.type == FieldDescriptor.TYPE_BOOL:
        if str(value).lower() not in ("true", "false"):
            raise ValueError(f"expected true or false, not {_described(value)}")
        return str(value).lower() == "true"
    is_text = field.type == FieldDescriptor.TYPE_STRING
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected {'text' if is_text or field.enum_type else 'a number'}, not {_described(value)}")
    if is_text:
        return str(value)
    if field.enum_type:
        return _enum(field.enum_type, str(value))
    try:
        if field.type == FieldDescriptor.TYPE_DOUBLE:
            return float(value)
        number = Decimal(value)
    except (ValueError, InvalidOperation):
        raise ValueError(f"expected a number, not {_described(value)}") from None
    if not number.is_finite() or number.adjusted() > 19 or number != int(number):
        raise ValueError(f"expected a whole number, not {_described(value)}")
    return int(number)


def _enum(enum: Any, text: str) -> int:
    if text.isdecimal():
        return int(text)
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    name = prefix + text.upper().replace("-", "_").replace(" ", "_").removeprefix(prefix)
    if name not in enum.values_by_name:
        raise ValueError(f"unknown value {text!r}; {suggestion(name, [each.name for each in enum.values[1:]])}")
    return int(enum.values_by_name[name].number)


def _described(value: object) -> str:
    return "a list" if isinstance(value, list) else "an object" if isinstance(value, dict) else repr(value)[:80]
