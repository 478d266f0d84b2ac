"""Turns failed gRPC calls into this package's exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from shopwright import v1
from shopwright._wire import MORE_FAULTS, REQUEST_ID, STATUS_DETAILS
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError

_SIGNS_OF_TLS_MISMATCH = ("handshake", "ssl", "socket closed", "reset by peer", "end of tcp")


class PartlyListedError(InvalidRequestError):
    """More faults were found than fit in a status; Validate has the rest."""


@contextmanager
def typed_errors(address: str) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as failure:
        raise _typed(failure, address) from None


def invalid(validation: v1.ValidateResponse) -> InvalidRequestError:
    return InvalidRequestError(Fault(error.field, error.message) for error in validation.errors)


def _typed(failure: Any, address: str) -> ShopwrightError:
    # `dict` cannot take the metadata of `grpc.aio`, which is no proper mapping.
    trailers = {key: value for key, value in failure.trailing_metadata() or ()}  # noqa: C416
    code = failure.code()
    message = failure.details() or ""
    bad_request, retry = _unpack_details(trailers.get(STATUS_DETAILS, b""))

    if code == grpc.StatusCode.INVALID_ARGUMENT:
        violations = bad_request.field_violations
        faults = [Fault(violation.field, violation.description) for violation in violations] or [Fault("", message)]
        if any(violation.reason == MORE_FAULTS for violation in violations):
            return PartlyListedError(faults)
        return InvalidRequestError(faults)

    if REQUEST_ID not in trailers:
        message = _explained(code, message, address)
    elif code == grpc.StatusCode.UNAUTHENTICATED:
        message += " (this client takes it from `token=`, or from SHOPWRIGHT_TOKEN)"
    retry_after = retry.retry_delay.ToNanoseconds() / 1e9 if retry.HasField("retry_delay") else None
    return ServiceError(code.name, message, trailers.get(REQUEST_ID, ""), retry_after)


def _unpack_details(status: bytes) -> tuple[Any, Any]:
    """Returns the BadRequest and the RetryInfo of a status. One that it lacks is empty."""
    bad_request = error_details_pb2.BadRequest()
    retry = error_details_pb2.RetryInfo()
    for packed in status_pb2.Status.FromString(status).details:
        if packed.Is(bad_request.DESCRIPTOR):
            packed.Unpack(bad_request)
        else:
            packed.Unpack(retry)
    return bad_request, retry


def _explained(code: grpc.StatusCode, message: str, address: str) -> str:
    """Adds the likely cause to a failure that comes from gRPC itself, and not from the server's code."""
    if code == grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in message:
        return f"the request is above the server's --max-request-mib; raise that, or send less ({message})"
    if code != grpc.StatusCode.UNAVAILABLE:
        return message
    if any(sign in message.lower() for sign in _SIGNS_OF_TLS_MISMATCH):
        return f"no server answers at {address}; check that both sides agree on TLS and certificates ({message})"
    return f"no server answers at {address}; start one with `shopwright serve` ({message})"
