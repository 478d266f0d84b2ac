"""Turns failed gRPC calls into this package's exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from shopwright import v1
from shopwright._wire import MORE_FAULTS, REQUEST_ID, STATUS_DETAILS
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError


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
    trailers = {key: value for key, value in failure.trailing_metadata() or ()}  # noqa: C416 - aio's is no mapping
    code, message = failure.code(), failure.details() or ""
    if code == grpc.StatusCode.INVALID_ARGUMENT:
        details = error_details_pb2.BadRequest()
        for packed in status_pb2.Status.FromString(trailers.get(STATUS_DETAILS, b"")).details:
            packed.Unpack(details)
        faults = [Fault(each.field, each.description) for each in details.field_violations]
        partly = any(each.reason == MORE_FAULTS for each in details.field_violations)
        return (PartlyListedError if partly else InvalidRequestError)(faults or [Fault("", message)])
    if code == grpc.StatusCode.UNAVAILABLE and REQUEST_ID not in trailers:
        message = f"no server answers at {address}; start one with `shopwright serve` ({message})"
    return ServiceError(code.name, message, trailers.get(REQUEST_ID, ""))
