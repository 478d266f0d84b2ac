"""The time and work that a solve, or one part of it, may spend."""

import math
import threading
import time
from dataclasses import dataclass, field

from shopwright import v1
from shopwright_server.engine.search_log import SearchLog

_NO_WORK = 1e-9  # Less work than this is what rounding leaves of a budget that is spent.
_SHORTEST_BUDGET = 1e-12  # This keeps `progress` from dividing by 0 in an empty budget.


@dataclass
class Meter:
    """A meter holds what all budgets of one solve share: the work done, the deadline and the caller's stop."""

    stop: threading.Event = field(default_factory=threading.Event)
    work: float = 0.0
    reserve: float = 0.0
    """Seconds kept back from the deadline for writing and checking the answer."""
    deadline: float = math.inf
    """When the whole solve must end, on `time.monotonic`."""
    searches: SearchLog = field(default_factory=SearchLog)


class Budget:
    """A budget is an allowance of seconds and of work.

    With a work limit, all pacing goes by work and not by the clock, which makes a solve repeatable.
    """

    def __init__(self, meter: Meter, seconds: float = math.inf, work: float = math.inf) -> None:
        self.meter = meter
        self.repeatable = work < math.inf
        self._began = time.monotonic()
        self._ends = self._began + seconds
        self._work_before = meter.work
        self._work = work

    @property
    def seconds_left(self) -> float:
        ends = min(self._ends, self.meter.deadline - self.meter.reserve)
        return max(ends - time.monotonic(), 0.0)

    @property
    def work_left(self) -> float:
        return max(self._work - (self.meter.work - self._work_before), 0.0)

    @property
    def spent(self) -> float:
        """In the unit that paces this budget: work or seconds."""
        if self.repeatable:
            return self.meter.work - self._work_before
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        """In the unit of `spent`."""
        return self.work_left if self.repeatable else self.seconds_left

    @property
    def progress(self) -> float:
        """From 0 at its beginning to 1 at its end."""
        spent = self.spent
        return spent / max(spent + self.left, _SHORTEST_BUDGET)

    def portion(self, share: float) -> "Budget":
        """A budget for so much of what is left. What it does not spend stays here."""
        return Budget(self.meter, self.seconds_left * share, self.work_left * share)

    def ended(self) -> v1.StopReason | None:
        if self.meter.stop.is_set():
            return v1.STOP_REASON_STOPPED
        if self.work_left <= _NO_WORK:
            return v1.STOP_REASON_WORK_LIMIT
        return v1.STOP_REASON_TIME_LIMIT if self.seconds_left <= 0 else None
