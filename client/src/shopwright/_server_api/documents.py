"""Reads a JSON body as a request file is read, so that both get the same errors."""

from shopwright._files.documents import parse_json
from shopwright._files.messages import from_document

__all__ = ["from_document", "parse_json"]
