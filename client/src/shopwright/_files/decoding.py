"""Turns a file's bytes into text."""

import codecs

from shopwright.errors import Fault, InvalidRequestError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def refuse(where: str, message: str) -> InvalidRequestError:
    return InvalidRequestError([Fault(where, message)])


def decode(name: str, data: bytes) -> str:
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise refuse(name, "it is not text in a known encoding; save it as UTF-8")
