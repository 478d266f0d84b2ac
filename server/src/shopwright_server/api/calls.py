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
    """A Call holds what a service knows of one RPC under way, apart from its request."""

    method: str
    request_id: str
    deadline: float
    """The deadline is on `time.monotonic`, and infinite when the caller set none."""
    stop: asyncio.Event
    """This is set when the server is shutting down and the grace period is over. The call must then answer."""
    owner: str = ""
    """The owner is the name beside the caller's token. It is empty on a server without tokens."""
    fields: dict[str, str | float] = field(default_factory=dict)
    """These go into the call's log line and trace span, so they must never hold plant data."""
    began: float = field(default_factory=time.monotonic)


class Service(Protocol):
    """A Service has a handler `async def Name(self, request, call: Call)` for each RPC of `descriptor`.

    A handler returns the response or, as an async generator, yields a stream's messages. It turns a call down by
    raising `faults.BadInputError` or one of `refusals`. It is cancelled when the caller leaves or the deadline passes.
    """

    @property
    def descriptor(self) -> Any: ...


@dataclass(frozen=True)
class Method:
    """A Method is one RPC of a service, with the handler that answers it."""

    service: str
    name: str
    request_type: type[Message]
    response_type: type[Message]
    streams: bool
    """This is true if the response is a stream of messages."""
    handler: Callable[[Message, Call], Any]

    @property
    def path(self) -> str:
        return f"/{self.service}/{self.name}"


def methods_of(services: Iterable[Service]) -> Iterator[Method]:
    for service in services:
        for rpc in service.descriptor.methods:
            yield Method(
                service=service.descriptor.full_name,
                name=rpc.name,
                request_type=GetMessageClass(rpc.input_type),
                response_type=GetMessageClass(rpc.output_type),
                streams=rpc.server_streaming,
                handler=getattr(service, rpc.name),
            )
