"""Reads and validates `SolveOptions`. The pool needs them before any solver sees the request."""

import math
from dataclasses import dataclass

from shopwright import v1
from shopwright_server.faults import LARGEST_NUMBER, Faults

DEFAULT_TIME_LIMIT = 30.0
"""A solve that names no time limit gets this many seconds, which a caller can still wait for."""
LONGEST_TIME_LIMIT = 7 * 24 * 3600.0
"""A time limit may be at most a week, in seconds, so that no solve holds its cores for ever."""


@dataclass(frozen=True)
class Options:
    """Options holds a request's validated `SolveOptions`, with the defaults filled in."""

    time_limit: float
    """The solve may take this many seconds."""
    workers: int
    """The solve asks for this many cores; 0 means all that are free."""
    seed: int
    relative_gap: float
    stall_limit: float
    """A level ends after this many seconds without a better plan. It is infinite if the caller set none."""
    work_limit: float
    """One unit of work is roughly a second of one core. The limit is infinite if the caller set none."""


def read_options(given: v1.SolveOptions, faults: Faults) -> Options:
    def seconds(name: str, default: float, most: float = LARGEST_NUMBER) -> float:
        if not given.HasField(name):
            return default
        duration = getattr(given, name)
        given_seconds = duration.seconds + duration.nanos / 1e9
        return faults.number(f"options.{name}", given_seconds, positive=True, at_most=most)

    if given.HasField("max_solutions"):
        faults.number("options.max_solutions", given.max_solutions, at_least=1)
    limited = given.HasField("work_limit")
    return Options(
        time_limit=seconds("time_limit", DEFAULT_TIME_LIMIT, LONGEST_TIME_LIMIT),
        workers=int(faults.number("options.workers", given.workers)),
        seed=given.seed,
        relative_gap=faults.number("options.relative_gap", given.relative_gap, at_most=1),
        stall_limit=seconds("stall_limit", math.inf),
        work_limit=faults.number("options.work_limit", given.work_limit, positive=True) if limited else math.inf,
    )
