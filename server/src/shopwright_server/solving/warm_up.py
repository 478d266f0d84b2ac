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
    wanted.sort(key=lambda kind: kind != "shop")  # it takes the longest
    helpers: list[subprocess.Popen[bytes]] = []

    @cache
    def call_for_help() -> None:
        on_compile()
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), *wanted]
        for _ in range(min(cores, len(wanted)) - 1 if is_writable() else 0):
            helpers.append(subprocess.Popen(command, stdin=subprocess.DEVNULL))

    with noticing_compilation(call_for_help):
        for kind in _warm_those_free(wanted):
            with compilation_lock(kind):
                problem_class(kind).warm_up()
    for helper in helpers:  # all that they could still do is load what is compiled
        helper.kill()
        helper.wait()
    gc.collect()
    gc.freeze()  # later collections then skip the many objects that imports left
    gc.set_threshold(50_000)  # reading a large shop makes many objects and no cycles


def _warm_those_free(kinds: Sequence[str]) -> list[str]:
    """Returns those that another process is at."""
    taken = []
    for kind in kinds:
        try:
            with compilation_lock(kind).acquire(blocking=False) if is_writable() else nullcontext():
                problem_class(kind).warm_up()
        except Timeout:
            taken.append(kind)
    return taken


if __name__ == "__main__":
    die_with(int(sys.argv[1]))
    _warm_those_free(sys.argv[2:])
