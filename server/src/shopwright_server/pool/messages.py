"""What the pool and its solver processes say to each other: pickles, each after its length, on private pipes."""

import pickle
import struct
from dataclasses import dataclass

from shopwright import v1

LENGTH = struct.Struct("!Q")


def frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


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
