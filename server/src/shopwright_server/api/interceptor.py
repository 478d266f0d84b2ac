"""What happens around every call, on either transport: a request id, the token check, one log line, metrics, a span."""

import asyncio
import contextlib
import math
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

import structlog

from shopwright._server_api.wire import REQUEST_ID
from shopwright_server.api.calls import Call, Method
from shopwright_server.api.errors import Status, status_for
from shopwright_server.api.tokens import Tokens
from shopwright_server.logs import trace_of
from shopwright_server.pool.process import SolverLostError
from shopwright_server.refusals import UnavailableError

Observer = Callable[[Method, Call, Mapping[str, str]], AbstractContextManager[object]]
"""An Observer wraps a call, given its headers. When the call ends, its fields hold its `code`."""

_PLAIN_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_CLOCK_SLACK = 0.05
"""A call cancelled this many seconds before its deadline has timed out, as the caller's timer may fire before ours."""
_RETRY_AFTER_SHUTDOWN = 0.2
"""A call refused in a shutdown may be repeated after this many seconds. Another replica can take it at once."""

log = structlog.get_logger()


class CallFailedError(Exception):
    """A call has failed with this status, which the transport is to send."""

    def __init__(self, status: Status) -> None:
        super().__init__(status.code)
        self.status = status


class Interceptor:
    """The Interceptor authenticates, observes and logs every call, and drains the open ones in a shutdown."""

    def __init__(self, tokens: Tokens | None, observers: list[Observer]) -> None:
        self._tokens = tokens
        self._observers = observers
        self._closed = False
        self._open_calls = 0
        self._no_open_calls = asyncio.Event()
        self._stop = asyncio.Event()
        self._no_open_calls.set()

    def owner(self, headers: Mapping[str, str]) -> str:
        """Returns the owner of the call's token, or "" on a server without tokens. It refuses a bad token."""
        return self._tokens.owner(headers.get("authorization", "")) if self._tokens else ""

    def new_call(self, method: Method, headers: Mapping[str, str], seconds_left: float | None) -> Call:
        given = headers.get(REQUEST_ID, "")
        request_id = given if _PLAIN_ID.fullmatch(given) else uuid.uuid4().hex
        deadline = math.inf if seconds_left is None else time.monotonic() + seconds_left
        return Call(method.name, request_id, deadline, self._stop)

    @contextmanager
    def intercepting(self, method: Method, call: Call, headers: Mapping[str, str]) -> Iterator[None]:
        """Enter it before reading the request. Any failure but a cancellation leaves it as `CallFailedError`."""
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(request_id=call.request_id, method=method.name)
        with contextlib.ExitStack() as stack:
            for observer in self._observers:
                stack.enter_context(observer(method, call, headers))
            stack.enter_context(self._counting())
            try:
                call.owner = self.owner(headers)
                if self._closed:
                    message = "this server is shutting down; call again"
                    raise UnavailableError(message, retry_after=_RETRY_AFTER_SHUTDOWN)
                yield
            except BaseException as failure:
                status = _conclude(call, failure)
                if isinstance(failure, Exception):
                    raise CallFailedError(status) from None
                raise
            _conclude(call, None)

    async def drain(self, grace: float, final_seconds: float) -> None:
        """Refuses new calls. Those still open after `grace` seconds get `final_seconds` more to answer as they are."""
        self._closed = True
        for seconds in (grace, final_seconds):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._no_open_calls.wait(), seconds)
            self._stop.set()

    @contextmanager
    def _counting(self) -> Iterator[None]:
        self._open_calls += 1
        self._no_open_calls.clear()
        try:
            yield
        finally:
            self._open_calls -= 1
            if not self._open_calls:
                self._no_open_calls.set()


def _conclude(call: Call, failure: BaseException | None) -> Status:
    """Logs the end of a call, and returns its status."""
    now = time.monotonic()
    status = failure.status if isinstance(failure, CallFailedError) else status_for(failure)
    if status.code == "CANCELLED" and now >= call.deadline - _CLOCK_SLACK:
        status = Status("DEADLINE_EXCEEDED", "the call's deadline passed")
    if failure and status.code == "INTERNAL":
        reason = str(failure) if isinstance(failure, SolverLostError) else trace_of(failure)
        log.error("call failed", reason=reason)

    call.fields["code"] = status.code
    if call.owner:
        call.fields["owner"] = call.owner
    log.info("call ended", seconds=round(now - call.began, 4), **call.fields)
    return status
