"""Why a well-formed call is turned down. The caller sees the message, under the status that `code` names.

Bad input is `faults.BadInputError`. Any other exception is INTERNAL, and its text reaches neither caller nor log.
"""


class RefusalError(Exception):
    """A RefusalError turns a call down. Raised as it is, it says that the call does not fit the present state."""

    code = "FAILED_PRECONDITION"

    def __init__(self, message: str, *, retry_after: float | None = None) -> None:
        """`retry_after` is the seconds after which the same call may succeed; the Python clients then repeat it."""
        super().__init__(message)
        self.retry_after = retry_after


class NotFoundError(RefusalError):
    """The caller has nothing under the id that the call names."""

    code = "NOT_FOUND"


class AlreadyExistsError(RefusalError):
    """The id that the call gives is taken by something else."""

    code = "ALREADY_EXISTS"


class UnauthenticatedError(RefusalError):
    """The call has no valid token."""

    code = "UNAUTHENTICATED"


class BusyError(RefusalError):
    """The call would pass one of the server's limits, such as its cores, memory or queue."""

    code = "RESOURCE_EXHAUSTED"


class UnavailableError(RefusalError):
    """The server is shutting down, or its database does not answer."""

    code = "UNAVAILABLE"
