"""Reads requests and plans from files."""

import os
import sys
from pathlib import Path

from shopwright import v1
from shopwright._files.decoding import decode, refuse
from shopwright._files.documents import parse_json, parse_yaml
from shopwright._files.messages import from_document
from shopwright._files.research import RESEARCH_FORMATS, read_research_text

FORMATS = ("json", "yaml", *RESEARCH_FORMATS)
_BY_SUFFIX = {".json": "json", ".yaml": "yaml", ".yml": "yaml"}


def read_request(path: str | os.PathLike[str], *, format: str | None = None) -> v1.SolveRequest:
    """Reads a request; "-" is standard input. Without `format`, the file's extension or its first character decides.

    Raises `InvalidRequestError` with every fault of the file.
    """
    name, text = _read_text(path)
    format = format or _guess_format(name, text)
    if format not in FORMATS:
        raise refuse("format", f"unknown format {format!r}; use one of {', '.join(FORMATS)}")
    if format in RESEARCH_FORMATS:
        return v1.SolveRequest(name=Path(name).stem, shop=read_research_text(name, text, format))
    return from_document(v1.SolveRequest, _parse(name, text, format))


def read_solution(path: str | os.PathLike[str]) -> v1.Solution:
    """Reads a `Solution`, or the first one of a saved `SolveResponse`."""
    name, text = _read_text(path)
    document = _parse(name, text, _guess_format(name, text))
    if not isinstance(document, dict) or not document.keys() & {"solutions", "status"}:
        return from_document(v1.Solution, document)
    for solution in from_document(v1.SolveResponse, document).solutions:
        return solution
    raise refuse(name, "this response holds no plan")


def _read_text(path: str | os.PathLike[str]) -> tuple[str, str]:
    name = os.fspath(path)
    try:
        data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as failure:
        raise refuse(name, f"cannot read it: {failure.strerror}") from None
    name = "standard input" if name == "-" else name
    text = decode(name, data)
    if not text.strip():
        raise refuse(name, "it is empty; `shopwright example` lists requests to start from")
    return name, text


def _guess_format(name: str, text: str) -> str:
    if known := _BY_SUFFIX.get(Path(name).suffix.lower()):
        return known
    if text.lstrip().startswith("{"):
        return "json"
    if name == "standard input" and ":" in text:
        return "yaml"
    raise refuse(name, f"its format is not clear; name it with --format {'|'.join(FORMATS)}")


def _parse(name: str, text: str, format: str) -> object:
    return parse_json(name, text) if format == "json" else parse_yaml(name, text)
