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
    """Yields a function that shows an event's progress. It shows nothing unless standard error is a terminal."""
    is_terminal = sys.stderr.isatty()

    def show(event: v1.StreamSolveResponse) -> None:
        if is_terminal and event.HasField("progress"):
            line = f"{_describe(event.progress)}  [{hint}]"
            room = shutil.get_terminal_size().columns - 1  # A line that wrapped could not be cleared.
            print(_CLEAR_LINE + line[:room], end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if is_terminal:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _describe(progress: v1.Progress) -> str:
    bounds = {field.name: value for field, value in progress.bounds.ListFields()}
    parts = []
    for field, value in progress.values.ListFields():
        part = f"{field.name.replace('_', ' ')} {number(value)}"
        if field.name in bounds:
            part += f" (bound {number(bounds[field.name])})"
        parts.append(part)
    state = ", ".join(parts) or f"{plain(progress.phase)}: no plan yet"
    seconds = progress.elapsed.ToMilliseconds() / 1000
    return f"{seconds:5.1f} s  {state}"
