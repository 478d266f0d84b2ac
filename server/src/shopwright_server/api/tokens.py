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
    """Tokens knows the owner of each bearer token in the tokens file."""

    def __init__(self, file: Path) -> None:
        self._file = file
        try:
            self._text = self._read()
        except OSError as failure:
            raise SettingsError(f"--tokens-file: cannot read the file: {failure.strerror}") from None
        self._owners, faults = _parse(self._text)
        if faults:
            raise SettingsError(f"--tokens-file: {faults[0]}")
        if not self._owners:
            raise SettingsError(f"--tokens-file: the file has no token; {_FORM}")

    def owner(self, authorization: str) -> str:
        """Returns the owner of the token in an `authorization` header.

        It compares digests, and all of them, so that the time taken says nothing of any token.
        """
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthenticatedError("this server needs a token; send `authorization: Bearer TOKEN`")
        given = _digest(token.strip())
        owners = [owner for known, owner in self._owners.items() if hmac.compare_digest(known, given)]
        if not owners:
            raise UnauthenticatedError("the token is not valid; ask the server's operator for one")
        return owners[0]

    def refresh(self) -> None:
        """Reloads the file if it has changed.

        A faulty line is left out, so that a slip elsewhere in the file never keeps a withdrawn token alive.
        """
        try:
            text = self._read()
        except OSError:
            text = ""
        if text != self._text:
            self._text = text
            self._owners, faults = _parse(text)
            for fault in faults:
                log.error("token left out", reason=fault)
            if self._owners:
                log.info("tokens reloaded", tokens=len(self._owners))
            else:
                log.error("tokens reloaded", tokens=0)

    def _read(self) -> str:
        return self._file.read_text(encoding="utf-8-sig", errors="replace")


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _parse(text: str) -> tuple[dict[bytes, str], list[str]]:
    """Returns the owners by the digests of their tokens, and a message for each faulty line."""
    owners = dict[bytes, str]()
    faults = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if match := _LINE.fullmatch(line):
            owner, token = match.groups()
            first_owner = owners.setdefault(_digest(token), owner)
            if first_owner != owner:
                faults.append(f"line {number} repeats another owner's token; give each owner their own")
        elif line and not line.startswith("#"):
            faults.append(f"line {number} cannot be read; {_FORM}")
    return owners, faults
