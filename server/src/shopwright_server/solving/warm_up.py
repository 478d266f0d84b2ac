"""Gets a process ready to solve, so that no request waits for an import or a compiler.

`python -m shopwright_server.solving.warm_up PARENT KIND...` helps that process to compile.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from functools import cache

from filelock import Timeout

from shopwright_server.engine.kernel_cache import compilation_lock, is_writable, noticing_compilation
from shopwright_server.lifetime import die_with
from shopwright_server.solving.registry import PROBLEMS, problem_class


def warm_up(kinds: Collection[str] | None, on_compile: Callable[[], None], cores: int = 1) -> None:
    """`kinds` None means every problem. Where the cache is cold, `cores` problems are compiled at a time."""
    wanted = [kind for kind in PROBLEMS if kinds is None or kind in kinds]
    # The shop takes the longest to compile, so it goes first.
    wanted.sort(key=lambda kind: kind != "shop")
    helpers: list[subprocess.Popen[bytes]] = []

    @cache
    def call_for_help() -> None:
        on_compile()
        if not is_writable():
            # Another process could not pass on what it compiles.
            return
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), *wanted]
        for _ in range(min(cores, len(wanted)) - 1):
            helpers.append(subprocess.Popen(command, stdin=subprocess.DEVNULL))

    with noticing_compilation(call_for_help):
        for kind in _warm_those_free(wanted):
            with compilation_lock(kind):
                problem_class(kind).warm_up()
    # All that the other processes could still do is load what is compiled.
    for helper in helpers:
        helper.kill()
        helper.wait()

    # Once frozen, the many objects that imports have left are skipped by later collections.
    gc.collect()
    gc.freeze()


def _warm_those_free(kinds: Sequence[str]) -> list[str]:
    """Warms up the kinds that no other process is compiling, and returns the others."""
    taken = []
    for kind in kinds:
        try:
            lock = compilation_lock(kind).acquire(blocking=False) if is_writable() else nullcontext()
            with lock:
                problem_class(kind).warm_up()
        except Timeout:
            taken.append(kind)
    return taken


if __name__ == "__main__":
    die_with(int(sys.argv[1]))
    _warm_those_free(sys.argv[2:])
