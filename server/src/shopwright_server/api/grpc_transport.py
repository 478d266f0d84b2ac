"""Serves the services over gRPC."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import Message
from google.rpc import code_pb2, status_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc

from shopwright._server_api.wire import REQUEST_ID, STATUS_DETAILS
from shopwright_server.api.calls import Call, Method
from shopwright_server.api.encodings import from_binary
from shopwright_server.api.errors import Status
from shopwright_server.api.interceptor import CallFailedError, Interceptor
from shopwright_server.refusals import BusyError, UnauthenticatedError
from shopwright_server.settings import Settings

Context = grpc.aio.ServicerContext[Any, Any]

_MOST_DETAIL_BYTES = 4500
"""Details travel in a trailer, and gRPC clients by default start to drop calls whose trailers pass 8 KB."""
_NO_RETRY = -1
"""A negative pushback forbids gRPC's own retries."""
_OPTIONS = {
    "grpc.so_reuseport": 0,  # Otherwise a second server would silently share the port.
    "grpc.max_send_message_length": -1,
    # Pings find callers that vanished without a word, whose solves would hold cores to the end.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.http2.min_ping_interval_without_data_ms": 10_000,
    # At this age clients look the name up again, and so find new replicas. Calls under way are not cut short.
    "grpc.max_connection_age_ms": 300_000,
}


def grpc_server(settings: Settings) -> grpc.aio.Server:
    options = _OPTIONS | {"grpc.max_receive_message_length": settings.max_request_mib * 2**20}
    return grpc.aio.server(options=list(options.items()))


def add_methods(
    server: grpc.aio.Server, interceptor: Interceptor, methods: Sequence[Method], settings: Settings
) -> None:
    """Declares each method as taking a stream, so that no request is read before its token has been checked."""
    transport = _Transport(interceptor, settings.max_request_mib)
    for method in methods:
        serialize = method.response_type.SerializeToString
        handler: grpc.RpcMethodHandler[Any, Any]
        if method.streams:
            handler = grpc.stream_stream_rpc_method_handler(
                partial(transport.stream, method), response_serializer=serialize
            )
        else:
            handler = grpc.stream_unary_rpc_method_handler(
                partial(transport.answer, method), response_serializer=serialize
            )
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(method.service, {method.name: handler})])


def add_reflection(server: grpc.aio.Server, interceptor: Interceptor, services: Sequence[str]) -> None:
    describe: Callable[..., AsyncIterator[Message]] = reflection.aio.ReflectionServicer(
        [*services, reflection.SERVICE_NAME]
    ).ServerReflectionInfo

    class AuthenticatedReflection:
        """This servicer checks the caller's token before it describes the services."""

        async def ServerReflectionInfo(self, requests: object, context: Context) -> AsyncIterator[Message]:  # noqa: N802
            try:
                interceptor.owner(_headers(context))
            except UnauthenticatedError as refusal:
                await context.abort(grpc.StatusCode.UNAUTHENTICATED, str(refusal))
            async for answer in describe(requests, context):
                yield answer

    reflection_pb2_grpc.add_ServerReflectionServicer_to_server(AuthenticatedReflection(), server)


class _Transport:
    """A _Transport takes each gRPC call through the interceptor to its method's handler."""

    def __init__(self, interceptor: Interceptor, max_request_mib: int) -> None:
        self._interceptor = interceptor
        self._max_request_mib = max_request_mib

    async def answer(self, method: Method, _: object, context: Context) -> Message:
        async with self._calling(method, context) as (request, call):
            response: Message = await method.handler(request, call)
        return response

    async def stream(self, method: Method, _: object, context: Context) -> None:
        async with self._calling(method, context) as (request, call), aclosing(method.handler(request, call)) as events:
            async for event in events:
                try:
                    await context.write(event)
                except Exception:  # gRPC has several ways to say that the caller left.
                    raise CallFailedError(Status("CANCELLED", "the caller left")) from None

    @asynccontextmanager
    async def _calling(self, method: Method, context: Context) -> AsyncIterator[tuple[Message, Call]]:
        headers = _headers(context)
        call = self._interceptor.new_call(method, headers, context.time_remaining())
        context.set_trailing_metadata(((REQUEST_ID, call.request_id),))
        try:
            with self._interceptor.intercepting(method, call, headers):
                body = await context.read()
                if not isinstance(body, bytes):
                    raise BusyError(f"no request came, or one above --max-request-mib, {self._max_request_mib} MiB")
                yield from_binary(method.request_type, body), call
        except CallFailedError as failure:
            await _abort(context, call, failure.status)


def _headers(context: Context) -> dict[str, str]:
    return {key: value for key, value in context.invocation_metadata() or () if isinstance(value, str)}


def _abort(context: Context, call: Call, status: Status) -> Awaitable[None]:
    packed = status_pb2.Status(code=code_pb2.Code.Value(status.code), message=status.message)
    for detail in status.details(_MOST_DETAIL_BYTES):
        packed.details.add().Pack(detail)
    trailers = (
        (REQUEST_ID, call.request_id),
        (STATUS_DETAILS, packed.SerializeToString()),
        ("grpc-retry-pushback-ms", str(_retry_pushback(call, status))),
    )
    return context.abort(grpc.StatusCode[status.code], status.message, trailers)


def _retry_pushback(call: Call, status: Status) -> int:
    """Returns the milliseconds that gRPC's own retries, in any language, are to wait."""
    delay = status.retry_after
    if delay is not None and time.monotonic() + delay < call.deadline:
        return round(delay * 1000)
    return _NO_RETRY
