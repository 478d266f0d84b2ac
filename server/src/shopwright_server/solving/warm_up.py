"""Gets a process ready to solve, so that no request waits for an import or a compiler."""

import gc
from collections.abc import Callable, Iterable

from shopwright_server.engine.kernels import compilation_lock, noticing_compilation
from shopwright_server.solving.registry import PROBLEMS, problem_class


def warm_up(kinds: Iterable[str] | None, on_compile: Callable[[], None]) -> None:
    """`kinds` None means every problem."""
    for kind in PROBLEMS if kinds is None else set(PROBLEMS).intersection(kinds):
        problem_type = problem_class(kind)
        with compilation_lock(kind), noticing_compilation(on_compile):
            problem_type.warm_up()
    gc.collect()
    gc.freeze()  # later collections then skip the many objects that imports left
