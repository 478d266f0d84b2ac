"""Serves the services over HTTP, as JSON or binary, by the Connect protocol."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractContextManager, aclosing
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from connectrpc.code import Code
from connectrpc.errors import ConnectError, ErrorDetail
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.request import RequestContext
from connectrpc.server import ConnectASGIApplication, Endpoint
from google.protobuf.message import Message
from protobuf import wkt

from shopwright._server_api.documents import as_json
from shopwright._server_api.wire import REQUEST_ID
from shopwright_server.api.calls import Call, Method
from shopwright_server.api.encodings import from_binary, from_json
from shopwright_server.api.errors import Status
from shopwright_server.api.interceptor import CallFailedError, Interceptor

Context = RequestContext[Any, Any]
T = TypeVar("T")

_MOST_DETAIL_BYTES = 2**18
"""An error's details may take this many bytes. They travel in the body, so the limit only keeps it moderate."""
_CONVERT_IN_THREAD_FROM = 20_000
"""From this many bytes on, converting JSON on the event loop would hold up other calls, health checks among them."""

_call: ContextVar[Call] = ContextVar("call")


class Application(ConnectASGIApplication[None]):
    """An Application answers Connect calls as an ASGI application."""

    def __init__(self, interceptor: Interceptor, methods: Sequence[Method], max_request_mib: int) -> None:
        super().__init__(
            service=None,
            endpoints=lambda _: {method.path: _endpoint(method) for method in methods},
            interceptors=[_ConnectInterceptor(interceptor, methods, max_request_mib)],
            read_max_bytes=max_request_mib * 2**20,
            codecs=[_Codec("json"), _Codec("proto")],
        )
        self.content_types = {method.path: _content_types(method) for method in methods}
        """Each method's path maps to the content types that it takes."""

    @property
    def path(self) -> str:
        return ""


def _content_types(method: Method) -> list[str]:
    if method.streams:
        return ["application/connect+json", "application/connect+proto"]
    return ["application/json", "application/proto"]


@dataclass(frozen=True)
class _Body:
    """A _Body holds a request's bytes, and encodes replies in the same way as the request."""

    data: bytes
    is_json: bool

    async def read(self, message_type: type[Message]) -> Message:
        if not self.is_json:
            return from_binary(message_type, self.data)
        return await _converted(partial(from_json, message_type, self.data), len(self.data))

    async def reply(self, message: Message) -> bytes:
        if not self.is_json:
            return message.SerializeToString()
        return await _converted(lambda: as_json(message, one_line=True).encode(), message.ByteSize())


async def _converted(convert: Callable[[], T], size: int) -> T:
    return convert() if size < _CONVERT_IN_THREAD_FROM else await asyncio.to_thread(convert)


class _Codec:
    """A _Codec only passes bytes through. A codec cannot leave the event loop, so the endpoints convert."""

    def __init__(self, name: str) -> None:
        self._name = name

    def name(self) -> str:
        return self._name

    def encode(self, message: bytes) -> bytes:
        return message

    def decode(self, data: bytes | bytearray, message_class: type[Any]) -> Any:
        return _Body(bytes(data), is_json=self._name != "proto")


def _endpoint(method: Method) -> Any:
    async def answer(body: _Body, _: Context) -> bytes:
        request = await body.read(method.request_type)
        response = await method.handler(request, _call.get())
        return await body.reply(response)

    async def stream(body: _Body, _: Context) -> AsyncIterator[bytes]:
        request = await body.read(method.request_type)
        async with aclosing(method.handler(request, _call.get())) as events:
            async for event in events:
                yield await body.reply(event)

    info = MethodInfo(
        name=method.name,
        service_name=method.service,
        input=_Body,
        output=bytes,
        idempotency_level=IdempotencyLevel.UNKNOWN,
        stream_type=StreamType.SERVER_STREAM if method.streams else StreamType.UNARY,
    )
    return Endpoint.server_stream(info, stream) if method.streams else Endpoint.unary(info, answer)


class _ConnectInterceptor:
    """A _ConnectInterceptor takes each call through the `Interceptor`, from before its body is read."""

    def __init__(self, interceptor: Interceptor, methods: Sequence[Method], max_request_mib: int) -> None:
        self._interceptor = interceptor
        self._max_request_mib = max_request_mib
        self._methods = {(method.service, method.name): method for method in methods}

    async def on_start(self, ctx: Context) -> AbstractContextManager[None]:
        method = self._methods[ctx.method.service_name, ctx.method.name]
        headers = dict(ctx.request_headers.items())
        milliseconds = ctx.timeout_ms
        seconds_left = None if milliseconds is None else milliseconds / 1000
        call = self._interceptor.new_call(method, headers, seconds_left)
        _call.set(call)
        ctx.response_headers[REQUEST_ID] = call.request_id

        # Connect hands what this method returns to `on_end`, which leaves the context.
        interception = self._interceptor.intercepting(method, call, headers)
        try:
            interception.__enter__()
        except CallFailedError as failure:
            raise _connect_error(failure.status, ctx) from None
        return interception

    async def on_end(
        self, interception: AbstractContextManager[None], ctx: Context, error: Exception | None, /
    ) -> None:
        if isinstance(error, ConnectError):
            error = CallFailedError(self._status_of(error))
        try:
            if error:
                interception.__exit__(type(error), error, error.__traceback__)
            else:
                interception.__exit__(None, None, None)
        except CallFailedError as failure:
            raise _connect_error(failure.status, ctx) from None

    def _status_of(self, error: ConnectError) -> Status:
        if error.code == Code.RESOURCE_EXHAUSTED:
            return Status(error.code.name, f"the request is above --max-request-mib, {self._max_request_mib} MiB")
        return Status("CANCELLED" if error.code == Code.CANCELED else error.code.name, error.message)


class _ReadableDetail(ErrorDetail):
    """A _ReadableDetail is an error detail that callers without the protos can read.

    Connect sends details in base64. With this class it adds them as JSON, under `debug`.
    """

    def __init__(self, detail: Message) -> None:
        type_url = f"type.googleapis.com/{detail.DESCRIPTOR.full_name}"
        super().__init__(wkt.Any(type_url=type_url, value=detail.SerializeToString()))
        self._as_json = wkt.Struct.from_json(as_json(detail))

    def value(self, *_: object) -> Any:
        return self._as_json


def _connect_error(status: Status, ctx: Context) -> ConnectError:
    if status.retry_after is not None:
        ctx.response_headers["retry-after"] = str(math.ceil(status.retry_after))
    if status.code == "UNAUTHENTICATED":
        ctx.response_headers["www-authenticate"] = "Bearer"
    code = Code.CANCELED if status.code == "CANCELLED" else Code[status.code]
    return ConnectError(code, status.message, map(_ReadableDetail, status.details(_MOST_DETAIL_BYTES)))
