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
    """Until the other side is gone."""
    with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
        while True:
            header = await pipe.readexactly(LENGTH.size)
            yield pickle.loads(await pipe.readexactly(*LENGTH.unpack(header)))


@dataclass(frozen=True)
class SolveTask:
    request: v1.SolveRequest
    workers: int
    began: float
    deadline: float
    start_from: tuple[v1.Solution, ...]


Task = SolveTask | v1.ValidateRequest | v1.EvaluateRequest


@dataclass(frozen=True)
class Stop:
    """Asks for the running solve's answer now."""


@dataclass(frozen=True)
class Compiling:
    """Some kernels are not in the cache, so starting takes longer."""


@dataclass(frozen=True)
class Ready:
    """The process uses no core, and waits for a task."""

    process_id: int


@dataclass(frozen=True)
class Ended:
    """A solver process has ended: with this exit code or, where it is negative, by this signal."""

    process_id: int
    code: int


@dataclass(frozen=True)
class Snapshot:
    """The response to give if the solver is lost, and the places of its plans that were not sent before."""

    response: v1.SolveResponse
    fresh: list[int]


@dataclass(frozen=True)
class Refused:
    faults: list[v1.Finding]


@dataclass(frozen=True)
class Failed:
    """The kind of exception and where it rose. Its text is left out, since it may quote plant data."""

    trace: str
