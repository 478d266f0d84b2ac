"""Turns a file into bytes, and bytes into text."""

import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from shopwright.errors import Fault, InvalidRequestError

MOST_BYTES = 64 * 2**20
MOST_VALUES = 5_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"\A\s*```[\w-]*[ \t]*(?=\n)")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")


def refuse(where: str, message: str) -> InvalidRequestError:
    return InvalidRequestError([Fault(where, message)])


def check_count(name: str, values: int) -> None:
    """A file of tiny values takes far more time and memory than its bytes suggest."""
    if values > MOST_VALUES:
        raise refuse(name, f"it has more than {MOST_VALUES:,} values or cells, the most that is read")


def needs_extra(name: str, what: str) -> InvalidRequestError:
    return refuse(name, f"{what} needs an extra: pip install 'shopwright-client[files]'")


@dataclass
class Source:
    """A file that is being read, the caller's word on its ambiguities, and what the caller should hear of it."""

    name: str
    data: bytes
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    warnings: list[Fault] = field(default_factory=list)

    def warn(self, where: str, message: str) -> None:
        """Each message once, at its first place."""
        if len(self.warnings) < 100 and all(message != each.message for each in self.warnings):
            self.warnings.append(Fault(where, message))

    def text(self) -> str:
        """With plain line ends, and without the code fence that a copy from a web page brings along."""
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if len(_BINARY.findall(text, 0, 4096)) > len(text[:4096]) * 0.04:
            raise refuse(self.name, "it is not text in a known encoding; save it as UTF-8")
        if _FENCE.match(text):
            text = _FENCE.sub("", text).rstrip().removesuffix("```")
        if not text.strip():
            raise refuse(self.name, "it is empty; `shopwright example` lists requests to start from")
        return text

    def _decoded(self) -> str:
        marked = next((encoding for mark, encoding in _MARKS if self.data.startswith(mark)), None)
        known = marked or ("utf-8" if self.data.startswith(codecs.BOM_UTF8) else self.encoding) or _wide(self.data)
        try:
            return self.data.decode(known or "utf-8")
        except LookupError:
            raise refuse("encoding", f"unknown encoding {known!r}; give one such as cp1250 or shift_jis") from None
        except UnicodeError as failure:
            if known and known != "utf-8":
                raise refuse(self.name, f"it is not {known}; save it as UTF-8") from None
            line = self.data.count(b"\n", 0, getattr(failure, "start", 0)) + 1
        self.warn(
            f"{self.name}, line {line}",
            "this is not UTF-8 and was read as Western European (cp1252); if names look wrong, give --encoding",
        )
        # Byte by byte, so that the sound part of a UTF-8 file with one stray letter stays as it is.
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
        return self.data.decode("utf-8", "surrogateescape").translate(western)


def open_source(
    path: str | os.PathLike[str], encoding: str | None = None, date_order: str | None = None, decimal: str | None = None
) -> Source:
    """The path "-" is standard input."""
    for option, value, choices in (
        ("date_order", date_order, ("dmy", "mdy")),
        ("decimal", decimal, ("point", "comma")),
    ):
        if value is not None and value not in choices:
            raise refuse(option, f"unknown value {value!r}; give {' or '.join(choices)}")
    name = os.fspath(path)
    try:
        if name == "-":
            name = "standard input"
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        else:
            with Path(name).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
    except OSError as failure:
        raise refuse(name, f"cannot read it: {failure.strerror}") from None
    if len(data) > MOST_BYTES:
        raise refuse(name, f"it is larger than {MOST_BYTES >> 20} MB, the most that is read; is it the right file?")
    return Source(name, data, encoding, date_order, decimal)


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark has a zero beside each Latin letter."""
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros):
            return encoding
    return None
