"""Why a well-formed call is turned down. The caller sees the message, under the status that `code` names.

Bad input is `faults.BadInputError`. Any other exception is INTERNAL, and its text reaches neither caller nor log.
"""


class RefusalError(Exception):
    code = "FAILED_PRECONDITION"

    def __init__(self, message: str, *, retry_after: float | None = None) -> None:
        """`retry_after` is the seconds after which the same call may succeed; the Python clients then repeat it."""
        super().__init__(message)
        self.retry_after = retry_after


class NotFoundError(RefusalError):
    code = "NOT_FOUND"


class AlreadyExistsError(RefusalError):
    code = "ALREADY_EXISTS"


class UnauthenticatedError(RefusalError):
    code = "UNAUTHENTICATED"


class BusyError(RefusalError):
    code = "RESOURCE_EXHAUSTED"


class UnavailableError(RefusalError):
    code = "UNAVAILABLE"
