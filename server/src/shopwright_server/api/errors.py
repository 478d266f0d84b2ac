"""Turns exceptions into the statuses that callers see."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from google.protobuf.message import Message
from google.rpc import error_details_pb2

from shopwright import v1
from shopwright._server_api.wire import MORE_FAULTS
from shopwright_server.faults import BadInputError
from shopwright_server.refusals import RefusalError

_LONGEST_SUMMARY = 300
"""A status message is cut to this many bytes, since over gRPC it shares the trailers' small room with the details."""
_FRAMING_BYTES = 3
"""Each fault in the details takes this many bytes for its tag and length."""


@dataclass(frozen=True)
class Status:
    """A Status says how a call ended, in a form that either transport can send."""

    code: str
    """The code is spelt as gRPC names it."""
    message: str = ""
    faults: Sequence[v1.Finding] = ()
    retry_after: float | None = None
    """After this many seconds the same call may succeed."""

    def details(self, most_bytes: int) -> list[Message]:
        if self.retry_after is not None:
            return [error_details_pb2.RetryInfo(retry_delay=timedelta(seconds=self.retry_after))]
        return [_bad_request(self.faults, most_bytes)] if self.faults else []


def status_for(failure: BaseException | None) -> Status:
    if failure is None:
        return Status("OK")
    if isinstance(failure, BadInputError):
        first = failure.faults[0]
        others = len(failure.faults) - 1
        summary = _shortened(f"{first.field}: {first.message}")
        if others:
            summary += f" (and {others} more)"
        return Status("INVALID_ARGUMENT", summary, failure.faults)
    if isinstance(failure, RefusalError):
        return Status(failure.code, _shortened(str(failure)), retry_after=failure.retry_after)
    if isinstance(failure, asyncio.CancelledError | GeneratorExit):
        return Status("CANCELLED", "the call was cancelled")
    return Status("INTERNAL", "the server failed; its log has this call's request id")


def _shortened(text: str) -> str:
    return text.encode(errors="replace")[:_LONGEST_SUMMARY].decode(errors="ignore")


def _bad_request(faults: Sequence[v1.Finding], room: int) -> Message:
    """Lists the faults that fit in `room` bytes, and says how many more there are."""
    details = error_details_pb2.BadRequest()
    for count, fault in enumerate(faults):
        room -= fault.ByteSize() + _FRAMING_BYTES
        if room < 0:
            rest = f"{len(faults) - count} more faults do not fit in an error; Validate lists them all"
            details.field_violations.add(description=rest, reason=MORE_FAULTS)
            break
        details.field_violations.add(field=fault.field, description=fault.message)
    return details  # type: ignore[no-any-return]
