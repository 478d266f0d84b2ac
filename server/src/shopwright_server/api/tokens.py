"""Bearer tokens and their owners, from a file that may change while the server runs."""

import hashlib
import hmac
import re
from pathlib import Path

import structlog

from shopwright_server.refusals import UnauthenticatedError
from shopwright_server.settings import SettingsError

_LINE = re.compile(r"([\w.@-]{1,64})\s+([!-~]{16,512})", re.ASCII)
_FORM = "write a line as `OWNER TOKEN`: a name of letters, digits and ._@-, then a token of at least 16 characters"

log = structlog.get_logger()


class Tokens:
    def __init__(self, file: Path) -> None:
        self._file = file
        try:
            self._text = self._read()
        except OSError as failure:
            raise SettingsError(f"--tokens-file: cannot read the file: {failure.strerror}") from None
        self._owners, faults = _parse(self._text)
        if faults or not self._owners:
            raise SettingsError(f"--tokens-file: {faults[0] if faults else f'the file has no token; {_FORM}'}")

    def owner(self, authorization: str) -> str:
        """Compares digests, and all of them, so that the time taken says nothing of any token."""
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthenticatedError("this server needs a token; send `authorization: Bearer TOKEN`")
        given = _digest(token.strip())
        owners = [owner for known, owner in self._owners.items() if hmac.compare_digest(known, given)]
        if not owners:
            raise UnauthenticatedError("the token is not valid; ask the server's operator for one")
        return owners[0]

    def refresh(self) -> None:
        """A faulty line is left out, so that a slip elsewhere in the file never keeps a withdrawn token alive."""
        try:
            text = self._read()
        except OSError:
            text = ""
        if text != self._text:
            self._text = text
            self._owners, faults = _parse(text)
            for fault in faults:
                log.error("token left out", reason=fault)
            (log.info if self._owners else log.error)("tokens reloaded", tokens=len(self._owners))

    def _read(self) -> str:
        return self._file.read_text(encoding="utf-8-sig", errors="replace")


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _parse(text: str) -> tuple[dict[bytes, str], list[str]]:
    owners = dict[bytes, str]()
    faults = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if match := _LINE.fullmatch(line):
            if owners.setdefault(_digest(match[2]), match[1]) != match[1]:
                faults.append(f"line {number} repeats another owner's token; give each owner their own")
        elif line and not line.startswith("#"):
            faults.append(f"line {number} cannot be read; {_FORM}")
    return owners, faults
