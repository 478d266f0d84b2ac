"""The line that shows a running solve on a terminal."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from shopwright import v1
from shopwright_server.cli.terminal import number, plain

_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def live_progress(hint: str = "Ctrl-C keeps the best plan") -> Iterator[Callable[[v1.StreamSolveResponse], None]]:
    live = sys.stderr.isatty()

    def show(event: v1.StreamSolveResponse) -> None:
        if live and event.HasField("progress"):
            line = f"{_describe(event.progress)}  [{hint}]"[: shutil.get_terminal_size().columns - 1]
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _describe(progress: v1.Progress) -> str:
    bounds = {field.name: value for field, value in progress.bounds.ListFields()}
    parts = [
        f"{field.name.replace('_', ' ')} {number(value)}"
        + (f" (bound {number(bounds[field.name])})" if field.name in bounds else "")
        for field, value in progress.values.ListFields()
    ]
    state = ", ".join(parts) or f"{plain(progress.phase)}: no plan yet"
    return f"{progress.elapsed.ToMilliseconds() / 1000:5.1f} s  {state}"
