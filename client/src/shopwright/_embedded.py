"""A server of one's own, for scripts and notebooks."""

import importlib.util
import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
import weakref
from pathlib import Path

from shopwright._client import Client
from shopwright.errors import ShopwrightError

_ENDING_SECONDS = 20
"""The server has this long to end in good order before it is killed. More would hold up a caller if it hangs."""
_POLL_SECONDS = 0.05
"""The log is read this often while the server starts, which adds little to the start and costs little work."""
_TOKEN_BYTES = 16
"""The token has this many random bytes, which are too many to guess."""
_QUOTED_LOG_CHARACTERS = 2000
"""An error quotes this much of the log's end, which is room for a traceback's last lines."""


def embedded(*, cores: int | None = None) -> Client:
    """Starts a private server on loopback and returns its client. Closing the client ends the server and its runs.

    The first start on a machine also compiles the search kernels.
    """
    if not importlib.util.find_spec("shopwright_server"):
        raise ShopwrightError("an embedded server needs the full package: install shopwright, not shopwright-client")

    folder = tempfile.TemporaryDirectory(prefix="shopwright-", ignore_cleanup_errors=True)
    log = Path(folder.name, "log")
    token = secrets.token_hex(_TOKEN_BYTES)  # Other users of the machine can reach loopback too.
    Path(folder.name, "tokens").write_text(f"embedded {token}\n")

    command = [sys.executable, "-P", "-m", "shopwright_server.cli.embedded", folder.name, str(cores or 0)]
    with log.open("wb") as file:
        server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, stderr=file, start_new_session=True)
    try:
        return _EmbeddedClient(_wait_for_address(server, log), token, server, folder)
    except BaseException:
        _end(server, folder, os.getpid())
        raise


class _EmbeddedClient(Client):
    """An embedded client owns its server, and ends it on being closed or collected, or when Python exits."""

    def __init__(
        self, address: str, token: str, server: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]
    ) -> None:
        super().__init__(address, token=token, tls=False)
        self._end = weakref.finalize(self, _end, server, folder, os.getpid())

    def close(self) -> None:
        super().close()
        self._end()


def _wait_for_address(server: subprocess.Popen[bytes], log: Path) -> str:
    """The server picks a free port, and names it in its log once it serves."""
    while server.poll() is None:
        for line in log.read_text(errors="replace").splitlines(keepends=True):
            is_whole_entry = line.startswith("{") and line.endswith("\n")
            if is_whole_entry:
                entry = json.loads(line)
                if entry.get("event") == "serving":
                    return str(entry["address"])
        time.sleep(_POLL_SECONDS)
    end_of_log = log.read_text(errors="replace")[-_QUOTED_LOG_CHARACTERS:]
    raise ShopwrightError(f"the embedded server did not start: {end_of_log}")


def _end(server: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str], owner_pid: int) -> None:
    if os.getpid() != owner_pid:  # A forked copy of the caller must leave the server running.
        return
    assert server.stdin
    server.stdin.close()
    server.terminate()
    try:
        server.wait(_ENDING_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
    folder.cleanup()
