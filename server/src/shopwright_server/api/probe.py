"""The container's health check: exits with 0 when the server at SHOPWRIGHT_HEALTH is ready."""

import os
import sys

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

_TIMEOUT = 5
"""The server gets this many seconds to answer, which is well within the time that the image gives its health check."""


def main() -> str | None:
    """Returns what is wrong, or None if the server is ready."""
    port = os.environ["SHOPWRIGHT_HEALTH"].rpartition(":")[2]
    with grpc.insecure_channel(f"127.0.0.1:{port}", [("grpc.enable_http_proxy", 0)]) as channel:
        try:
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=_TIMEOUT)
        except grpc.RpcError:
            return "the server does not answer"
    return None if answer.status == answer.SERVING else "the server is not ready"


if __name__ == "__main__":
    sys.exit(main())
