"""Counts the command's own work against the time limit, where a request is so large that this work takes seconds."""

import math
import time

from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.options import read_options

LARGE_BYTES = 2**20
"""A file or a message of this size is large. A smaller one keeps its whole limit, which may be less than the start."""

_FREE_SECONDS = 0.5
"""So much of the command's own work is not counted. More would leave no margin to end within 2 s after the limit."""
_LEAST_SHARE = 0.05
"""The solve keeps this share of its limit whatever the rest takes, since a limit must be above 0."""
_JSON_SECONDS_PER_OPERATION = 1e-5
_JSON_SECONDS_PER_DATED_OPERATION = 2.5e-5
"""Writing a shop's plan as JSON takes about so long on a slow core. Dates come with changeovers and time off."""


class Overhead:
    """The overhead is the time that the command spends around the solve."""

    def __init__(self, file: str, *, writes_json: bool) -> None:
        # Standard input may wait long for another program, so only the work of reading it counts.
        self._reading_clock = time.process_time if file == "-" else time.monotonic
        self._began = self._reading_clock()
        self._writes_json = writes_json
        self._reading_seconds = 0.0

    def end_reading(self) -> None:
        self._reading_seconds = self._reading_clock() - self._began

    def deduct(self, request: v1.SolveRequest, waited: float = 0.0) -> None:
        """Shortens a large request's time limit. The command has `waited` so many seconds for a solver to start."""
        faults = Faults()
        limit = read_options(request.options, faults).time_limit
        seconds = self._reading_seconds + waited + self._writing_seconds(request.shop) - _FREE_SECONDS
        if seconds > 0 and not faults.errors and request.ByteSize() >= LARGE_BYTES:
            seconds_left = max(limit - seconds, limit * _LEAST_SHARE)
            request.options.time_limit.FromNanoseconds(math.ceil(seconds_left * 1e9))

    def _writing_seconds(self, shop: v1.Shop) -> float:
        if not self._writes_json:
            return 0.0
        each = _JSON_SECONDS_PER_DATED_OPERATION if shop.HasField("origin_at") else _JSON_SECONDS_PER_OPERATION
        return each * sum(len(job.operations) for job in shop.jobs)
