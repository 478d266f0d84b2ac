"""The exceptions that the client raises."""

from collections.abc import Iterable
from dataclasses import dataclass

__all__ = ["Fault", "InvalidRequestError", "ServiceError", "ShopwrightError"]


@dataclass(frozen=True)
class Fault:
    """A Fault is one thing that is wrong in a request or file. It says where, and what to do about it."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class ShopwrightError(Exception):
    """Every error of this package derives from this one."""


class InvalidRequestError(ShopwrightError, ValueError):
    """The input is wrong. `faults` lists everything that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ServiceError(ShopwrightError):
    """A call failed for another reason than its input. `code` is the gRPC status, such as "UNAVAILABLE".

    `retry_after` is set when the server named the seconds after which the same call may succeed.
    """

    def __init__(self, code: str, message: str, request_id: str = "", retry_after: float | None = None) -> None:
        super().__init__(code, message, request_id, retry_after)
        self.code = code
        self.message = message
        self.request_id = request_id
        self.retry_after = retry_after

    def __str__(self) -> str:
        request = f" (request {self.request_id})" if self.request_id else ""
        return f"{self.code}: {self.message}{request}"
