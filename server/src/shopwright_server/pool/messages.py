"""What the pool and its solver processes say to each other: pickles, each after its length, on private pipes."""

import asyncio
import contextlib
import pickle
import struct
from collections.abc import AsyncIterator
from dataclasses import dataclass

from shopwright import v1

LENGTH = struct.Struct("!Q")


def frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


async def received(pipe: asyncio.StreamReader) -> AsyncIterator[object]:
    """Yields the messages on a pipe until the other side is gone."""
    with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
        while True:
            header = await pipe.readexactly(LENGTH.size)
            (length,) = LENGTH.unpack(header)
            yield pickle.loads(await pipe.readexactly(length))


@dataclass(frozen=True)
class SolveTask:
    """A SolveTask asks a solver to solve a request. Its times are on `time.monotonic`."""

    request: v1.SolveRequest
    workers: int
    began: float
    deadline: float
    start_from: tuple[v1.Solution, ...]
    """The search goes on from these plans, which an earlier part of the same run found."""


Task = SolveTask | v1.ValidateRequest | v1.EvaluateRequest


@dataclass(frozen=True)
class Stop:
    """A Stop asks for the running solve's answer now."""


@dataclass(frozen=True)
class Compiling:
    """A Compiling message says that some kernels are not in the cache, so that starting takes longer."""


@dataclass(frozen=True)
class Ready:
    """A Ready message says that the process uses no core, and waits for a task."""

    process_id: int


@dataclass(frozen=True)
class Ended:
    """An Ended message gives a solver process's exit code or, where it is negative, the signal that ended it."""

    process_id: int
    code: int


@dataclass(frozen=True)
class Snapshot:
    """A Snapshot holds the response to give if the solver is lost."""

    response: v1.SolveResponse
    new_indices: list[int]
    """The response's solutions at these indices were not sent before."""


@dataclass(frozen=True)
class Refused:
    """A Refused message gives the faults for which the solver has refused the request."""

    faults: list[v1.Finding]


@dataclass(frozen=True)
class Failed:
    """A Failed message says that the task has raised an unexpected exception."""

    trace: str
    """This gives the kind of exception and where it rose. Its text is left out, since it may quote plant data."""
