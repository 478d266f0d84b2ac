"""Writes a response to standard output or to files."""

from collections.abc import Sequence
from pathlib import Path

from google.protobuf import json_format
from google.protobuf.message import Message

from shopwright import v1
from shopwright.errors import Fault, InvalidRequestError, ShopwrightError

_SUFFIXES = (".json",)


def as_json(message: Message) -> str:
    return json_format.MessageToJson(message, ensure_ascii=True)


def check_outputs(paths: Sequence[Path]) -> None:
    """Before the solve, so that a typing error does not cost its result."""
    faults = []
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            faults.append(Fault("--output", f"cannot write {path}; end the name in {', '.join(_SUFFIXES)}"))
        elif path.is_dir() or not path.parent.is_dir():
            faults.append(Fault("--output", f"cannot write {path}; name a file in a folder that exists"))
    if faults:
        raise InvalidRequestError(faults)


def write_outputs(paths: Sequence[Path], request: v1.SolveRequest, response: v1.SolveResponse) -> None:
    for path in paths:
        try:
            path.write_text(as_json(response) + "\n", encoding="utf-8")
        except OSError as failure:
            raise ShopwrightError(f"cannot write {path}: {failure.strerror}") from None
