"""Turns a file into bytes, and bytes into text."""

import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from shopwright.errors import Fault, InvalidRequestError

MOST_BYTES = 64 * 2**20
"""A file is read whole into memory, so a larger one is refused. It is more likely the wrong file than a request."""
MOST_VALUES = 5_000_000
"""A file may hold this many values or cells. Each becomes a Python object, so this bounds time and memory."""
_MOST_WARNINGS = 100
"""A file gives at most this many warnings, since nobody reads more and each new one is compared with all."""
_BINARY_SAMPLE = 4096
"""This many characters at the start tell text from binary data, without a pass over the whole file."""
_MOST_CONTROL_SHARE = 0.04
"""Text may have this share of control characters. It allows for strays, and is half of what random bytes have."""
_UTF16_SAMPLE = 200
"""This many bytes at the start, a line or two, show whether a file without a byte-order mark is UTF-16."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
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
    """A Source is a file that is being read.

    It holds the caller's answers to the file's ambiguities, and collects the warnings that the caller should see.
    """

    name: str
    data: bytes
    encoding: str | None = None
    date_order: str | None = None
    """This is "dmy" or "mdy", if the caller has said which."""
    decimal: str | None = None
    """This is "point" or "comma", if the caller has said which."""
    warnings: list[Fault] = field(default_factory=list)

    def warn(self, where: str, message: str) -> None:
        """Notes each message once, where it first arises."""
        if len(self.warnings) < _MOST_WARNINGS and all(message != warning.message for warning in self.warnings):
            self.warnings.append(Fault(where, message))

    def text(self) -> str:
        """Returns the text with plain line ends, and without the code fence that a copy from a web page brings."""
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with 0x1A.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        sample = text[:_BINARY_SAMPLE]
        if len(_BINARY.findall(sample)) > len(sample) * _MOST_CONTROL_SHARE:
            raise refuse(self.name, "it is not text in a known encoding; save it as UTF-8")
        if _FENCE.match(text):
            text = _FENCE.sub("", text).rstrip().removesuffix("```")
        if not text.strip():
            raise refuse(self.name, "it is empty; `shopwright example` lists requests to start from")
        return text

    def _known_encoding(self) -> str | None:
        """A byte-order mark counts for more than the caller's word, and that for more than a guess."""
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.data.startswith(mark):
                return encoding
        return self.encoding or _unmarked_utf16(self.data)

    def _decoded(self) -> str:
        known = self._known_encoding()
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
        return _decode_stray_bytes_as_western(self.data)


def open_source(
    path: str | os.PathLike[str], encoding: str | None = None, date_order: str | None = None, decimal: str | None = None
) -> Source:
    """Reads a file's bytes. The path "-" is standard input."""
    _check_choice("date_order", date_order, ("dmy", "mdy"))
    _check_choice("decimal", decimal, ("point", "comma"))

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


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise refuse(option, f"unknown value {value!r}; give {' or '.join(choices)}")


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark has a zero beside each Latin letter, and the side tells the byte order."""
    start = data[:_UTF16_SAMPLE]
    for high_bytes, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return encoding
    return None


def _decode_stray_bytes_as_western(data: bytes) -> str:
    """Reads only the bytes that are not UTF-8 as cp1252, so that one stray letter does not spoil a sound file."""
    # "surrogateescape" turns each such byte into the code point 0xDC00 + byte.
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(western)
