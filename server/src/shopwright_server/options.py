"""Reads and validates `SolveOptions`. The pool needs them before any solver sees the request."""

import math
from dataclasses import dataclass

from shopwright import v1
from shopwright_server.faults import LARGEST_NUMBER, Faults

DEFAULT_TIME_LIMIT = 30.0
LONGEST_TIME_LIMIT = 7 * 24 * 3600.0


@dataclass(frozen=True)
class Options:
    time_limit: float
    workers: int
    """0 means all that are free."""
    seed: int
    relative_gap: float
    stall_limit: float
    work_limit: float


def read_options(given: v1.SolveOptions, faults: Faults) -> Options:
    def seconds(name: str, default: float, most: float = LARGEST_NUMBER) -> float:
        if not given.HasField(name):
            return default
        duration = getattr(given, name)
        return faults.number(f"options.{name}", duration.seconds + duration.nanos / 1e9, positive=True, at_most=most)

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
