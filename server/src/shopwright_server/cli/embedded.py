"""The process behind `shopwright.embedded()`: a private server that ends when its parent does."""

import os
import shutil
import signal
import sys
import threading
from pathlib import Path

from shopwright_server.cli.serve import serve


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, so the input ends when the parent does."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    cores = int(sys.argv[2])
    threading.Thread(target=_end_with_parent, daemon=True).start()
    database = f"sqlite:///{folder / 'runs.sqlite'}"
    serve(listen="127.0.0.1:0", cores=cores or None, shutdown_grace=0, database=database, tokens_file=folder / "tokens")
    shutil.rmtree(folder, ignore_errors=True)  # A parent that was killed cannot remove the folder itself.
