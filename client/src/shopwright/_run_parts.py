"""What the blocking and the asyncio client share about runs."""

import time
import uuid

from shopwright import v1
from shopwright._result import Result
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError

PATIENCE = 300.0
_PAUSE = 0.5


def id_to_submit(given: str | None) -> str:
    """A missing one is made here, so that a call which the channel sends twice makes one run."""
    if given == "":  # as from an unset variable; a random id would lose the run
        raise InvalidRequestError([Fault("id", "the id is empty; give one, or leave it out for a random one")])
    return given or uuid.uuid4().hex


def result_of(run: v1.Run) -> Result:
    if run.state == v1.RUN_STATE_FAILED:
        raise ShopwrightError(f"run {run.id!r} failed: {run.error}")
    return Result(run.request, run.response)


class Watch:
    """One watch, over as many calls as servers come and go."""

    def __init__(self, timeout: float | None, patience: float) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._patience = patience
        self._down_since: float | None = None
        self._last = v1.Run()

    @property
    def timeout(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)

    def completed(self, run: v1.Run) -> v1.Run:
        """The server leaves out a plan that has not changed."""
        if self._last.HasField("response") and not run.HasField("response"):
            run.response.CopyFrom(self._last.response)
        self._last = run
        self._down_since = None
        return run

    def pause_after(self, failure: ServiceError) -> float:
        """Seconds until the next call. Raises the failure when another call is no use."""
        self._down_since = self._down_since or time.monotonic()
        if failure.code != "UNAVAILABLE" or time.monotonic() - self._down_since >= self._patience:
            raise failure
        return _PAUSE if self.timeout is None else min(_PAUSE, self.timeout)
