"""Reads and writes a JSON body as files are read and written, so that both get the same errors."""

from shopwright._files.documents import parse_json
from shopwright._files.json_text import as_json
from shopwright._files.messages import from_document

__all__ = ["as_json", "from_document", "parse_json"]
