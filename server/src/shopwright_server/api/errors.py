"""Turns exceptions into the statuses that callers see."""

from collections.abc import Sequence

from google.rpc import code_pb2, error_details_pb2, status_pb2

from shopwright import v1
from shopwright._wire import MORE_FAULTS
from shopwright_server.faults import BadInputError

# Details travel in a trailer, and gRPC clients by default start to drop calls whose trailers pass 8 KB.
_MOST_DETAIL_BYTES = 5000
_LONGEST_SUMMARY = 300


def status_for(failure: Exception) -> status_pb2.Status:
    if isinstance(failure, BadInputError):
        return _bad_request(failure.faults)
    return status_pb2.Status(code=code_pb2.INTERNAL, message="the server failed; its log has this call's request id")


def _bad_request(faults: Sequence[v1.Finding]) -> status_pb2.Status:
    details = error_details_pb2.BadRequest()
    for count, fault in enumerate(faults):
        if details.ByteSize() + fault.ByteSize() > _MOST_DETAIL_BYTES:
            rest = f"{len(faults) - count} more faults do not fit in an error; Validate lists them all"
            details.field_violations.add(description=rest, reason=MORE_FAULTS)
            break
        details.field_violations.add(field=fault.field, description=fault.message)
    summary = f"{faults[0].field}: {faults[0].message}".encode()[:_LONGEST_SUMMARY].decode(errors="ignore")
    others = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message=summary + others)
    status.details.add().Pack(details)
    return status
