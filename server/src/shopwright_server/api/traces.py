"""OpenTelemetry: one span a call, and only where the standard variables name a collector."""

import asyncio
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import structlog
from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from shopwright import __version__
from shopwright_server.api.calls import Call, Method
from shopwright_server.settings import SettingsError

_SERVER_FAULTS = {"INTERNAL", "UNAVAILABLE", "DEADLINE_EXCEEDED"}


def _exporter_setting(name: str) -> str:
    """Reads an OTLP exporter's environment variable. The one for traces wins over the general one."""
    return os.environ.get(f"OTEL_EXPORTER_OTLP_TRACES_{name}") or os.environ.get(f"OTEL_EXPORTER_OTLP_{name}", "")


class Traces:
    """Traces exports one span for each call to an OpenTelemetry collector."""

    def __init__(self) -> None:
        # The SDK is slow to import.
        from opentelemetry.exporter.otlp.proto.grpc import trace_exporter as over_grpc
        from opentelemetry.exporter.otlp.proto.http import trace_exporter as over_http
        from opentelemetry.sdk.resources import Resource
        from opentelemetry.sdk.trace import TracerProvider
        from opentelemetry.sdk.trace.export import BatchSpanProcessor

        protocol = _exporter_setting("PROTOCOL") or "http/protobuf"
        if protocol not in ("grpc", "http/protobuf"):
            raise SettingsError("OTEL_EXPORTER_OTLP_PROTOCOL: give grpc or http/protobuf")
        exporter = over_grpc.OTLPSpanExporter() if protocol == "grpc" else over_http.OTLPSpanExporter()

        service = {"service.name": os.environ.get("OTEL_SERVICE_NAME") or "shopwright", "service.version": __version__}
        self._provider = TracerProvider(resource=Resource.create(service), shutdown_on_exit=False)
        self._provider.add_span_processor(BatchSpanProcessor(exporter))
        self._tracer = self._provider.get_tracer("shopwright", __version__)

    @classmethod
    def if_configured(cls) -> "Traces | None":
        if _exporter_setting("ENDPOINT") and os.environ.get("OTEL_TRACES_EXPORTER") != "none":
            return cls()
        return None

    @contextmanager
    def observe(self, method: Method, call: Call, headers: Mapping[str, str]) -> Iterator[None]:
        parent = TraceContextTextMapPropagator().extract(headers)
        attributes = {
            "rpc.service": method.service,
            "rpc.method": method.name,
            "shopwright.request_id": call.request_id,
        }
        span = self._tracer.start_span(method.path.removeprefix("/"), parent, trace.SpanKind.SERVER, attributes)
        trace_id = trace.format_trace_id(span.get_span_context().trace_id)
        structlog.contextvars.bind_contextvars(trace_id=trace_id)
        try:
            yield
        finally:
            span.set_attributes({f"shopwright.{name}": value for name, value in call.fields.items()})
            if call.fields["code"] in _SERVER_FAULTS:
                span.set_status(trace.StatusCode.ERROR)
            span.end()

    async def flush(self) -> None:
        await asyncio.to_thread(self._provider.shutdown)
