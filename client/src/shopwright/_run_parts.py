"""What the blocking and the asyncio client share about runs."""

import time
import uuid

from shopwright import v1
from shopwright._result import Result
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError

PATIENCE = 300.0
"""By default a watch outlasts an outage of this many seconds: enough for a restart, but not for ever."""
_RECONNECT_SECONDS = 0.5
"""A watch pauses this long between calls in an outage. Less would flood a starting server; more would delay news."""


def id_to_submit(given: str | None) -> str:
    """Makes a missing id here and not on the server, so that a call which the channel sends twice makes one run."""
    if given == "":  # This may come from an unset variable, and a random id would lose the run.
        raise InvalidRequestError([Fault("id", "the id is empty; give one, or leave it out for a random one")])
    return given or uuid.uuid4().hex


def result_of(run: v1.Run) -> Result:
    if run.state == v1.RUN_STATE_FAILED:
        raise ShopwrightError(f"run {run.id!r} failed: {run.error}")
    return Result(run.request, run.response)


class Watch:
    """A Watch is the state of one watch of a run, which spans as many calls as servers come and go."""

    def __init__(self, timeout: float | None, patience: float) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._patience = patience
        self._down_since: float | None = None
        self._last = v1.Run()

    @property
    def timeout(self) -> float | None:
        """These seconds are left for the next call."""
        if self._deadline is None:
            return None
        return max(self._deadline - time.monotonic(), 0.0)

    def with_latest_plan(self, run: v1.Run) -> v1.Run:
        """Notes a change that has arrived, and puts back the plan, which the server leaves out if it is unchanged."""
        if self._last.HasField("response") and not run.HasField("response"):
            run.response.CopyFrom(self._last.response)
        self._last = run
        self._down_since = None
        return run

    def pause_after(self, failure: ServiceError) -> float:
        """Returns the seconds until the next call. Raises the failure when another call is no use."""
        self._down_since = self._down_since or time.monotonic()
        if failure.code != "UNAVAILABLE" or time.monotonic() - self._down_since >= self._patience:
            raise failure
        seconds_left = self.timeout
        return _RECONNECT_SECONDS if seconds_left is None else min(_RECONNECT_SECONDS, seconds_left)
