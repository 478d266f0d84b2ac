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


def embedded(*, cores: int | None = None) -> Client:
    """Starts a private server on loopback and returns its client. Closing the client ends the server and its runs.

    The first start on a machine also compiles the search kernels.
    """
    if not importlib.util.find_spec("shopwright_server"):
        raise ShopwrightError("an embedded server needs the full package: install shopwright, not shopwright-client")
    folder = tempfile.TemporaryDirectory(prefix="shopwright-", ignore_cleanup_errors=True)
    log, token = Path(folder.name, "log"), secrets.token_hex(16)  # other users of the machine can reach loopback too
    Path(folder.name, "tokens").write_text(f"embedded {token}\n")
    command = [sys.executable, "-P", "-m", "shopwright_server.cli.embedded", folder.name, str(cores or 0)]
    with log.open("wb") as file:
        server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, stderr=file, start_new_session=True)
    try:
        return _EmbeddedClient(_address(server, log), token, server, folder)
    except BaseException:
        _end(server, folder, os.getpid())
        raise


class _EmbeddedClient(Client):
    def __init__(
        self, address: str, token: str, server: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]
    ) -> None:
        super().__init__(address, token=token, tls=False)
        self._end = weakref.finalize(self, _end, server, folder, os.getpid())

    def close(self) -> None:
        super().close()
        self._end()


def _address(server: subprocess.Popen[bytes], log: Path) -> str:
    while server.poll() is None:
        for line in log.read_text(errors="replace").splitlines(keepends=True):
            if line.startswith("{") and line.endswith("\n") and (entry := json.loads(line)).get("event") == "serving":
                return str(entry["address"])
        time.sleep(0.05)
    raise ShopwrightError(f"the embedded server did not start: {log.read_text(errors='replace')[-2000:]}")


def _end(server: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str], owner: int) -> None:
    if os.getpid() != owner:  # a forked copy of the caller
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
