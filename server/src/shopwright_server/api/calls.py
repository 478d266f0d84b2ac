"""What a service is, whichever transport carries its calls."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass


@dataclass
class Call:
    method: str
    request_id: str
    deadline: float
    """On `time.monotonic`; infinite when the caller set none."""
    stop: asyncio.Event
    """Set when the server is shutting down and the grace period is over: answer now."""
    owner: str = ""
    """The name beside the caller's token; empty on a server without tokens."""
    fields: dict[str, str | float] = field(default_factory=dict)
    """For the call's log line and trace span. Never plant data."""
    began: float = field(default_factory=time.monotonic)


class Service(Protocol):
    """Has `async def Name(self, request, call: Call)` for each RPC of `descriptor`.

    It returns the response or, as an async generator, yields a stream's messages. It turns a call down by raising
    `faults.BadInputError` or one of `refusals`. It is cancelled when the caller leaves or the deadline passes.
    """

    @property
    def descriptor(self) -> Any: ...


@dataclass(frozen=True)
class Method:
    service: str
    name: str
    request_type: type[Message]
    response_type: type[Message]
    streams: bool
    handler: Callable[[Message, Call], Any]

    @property
    def path(self) -> str:
        return f"/{self.service}/{self.name}"


def methods_of(services: Iterable[Service]) -> Iterator[Method]:
    for service in services:
        for rpc in service.descriptor.methods:
            types = GetMessageClass(rpc.input_type), GetMessageClass(rpc.output_type)
            yield Method(
                service.descriptor.full_name, rpc.name, *types, rpc.server_streaming, getattr(service, rpc.name)
            )
