"""How both clients reach a server: TLS, the token, balancing and retries."""

import json
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypedDict

import grpc

from shopwright.errors import Fault, InvalidRequestError

_TOKEN = re.compile(r"[!-~]+")
_SCHEDULING = "shopwright.v1.SchedulingService"

_RETRY_POLICY = {"maxAttempts": 5, "initialBackoff": "0.05s", "maxBackoff": "0.1s", "backoffMultiplier": 2}
"""Five attempts are gRPC's own limit. The backoff can be short, since a busy server's own delay replaces it."""
_RETRY_BUFFER_BYTES = 2**31 - 1
"""gRPC sends a request again only if it fits this buffer, so it is as large as gRPC allows."""
_MOST_RECONNECT_BACKOFF_MS = 2000
"""A server that is back is found within about this time. Less would mean more attempts while it is down."""
_KEEPALIVE_MS = 60_000
"""The client pings this often, since a long solve is silent and firewalls drop silent connections."""


class ConnectionOptions(TypedDict, total=False):
    """These are the keyword arguments of a client. The token and the files default to the variables named here."""

    token: str | None
    """This is the bearer token. Its variable is SHOPWRIGHT_TOKEN."""
    tls: bool | None
    """By default TLS is on when one of the files is given, or when the address begins with `https://`."""
    ca_file: str | os.PathLike[str] | None
    """These authorities, as PEM, are trusted in place of the public ones. Its variable is SHOPWRIGHT_CA_FILE."""
    cert_file: str | os.PathLike[str] | None
    """This is the client's certificate, for mutual TLS. Its variable is SHOPWRIGHT_CERT_FILE."""
    key_file: str | os.PathLike[str] | None
    """This is the certificate's private key. Its variable is SHOPWRIGHT_KEY_FILE."""
    retry: bool
    """Unless this is False, a call that a busy server refuses is sent again, up to four times, after the delay that
    the server names and within the call's timeout."""


class Channel:
    """A Channel wraps a gRPC channel, blocking or asyncio, so that its stubs send the token with every call."""

    def __init__(self, flavour: Any, address: str, options: ConnectionOptions) -> None:
        """`flavour` is the module `grpc` or `grpc.aio`."""
        known = ConnectionOptions.__annotations__
        if unknown := options.keys() - known.keys():
            raise TypeError(f"unknown option {next(iter(unknown))!r}; use one of {', '.join(known)}")

        token = _option(options, "token").strip()
        if token and not _TOKEN.fullmatch(token):
            raise InvalidRequestError([Fault("token", "a token is one word of ASCII; give it without its owner")])
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()

        credentials = _credentials(address, options)
        target = re.sub(r"^https?://([^/]*)/?$", r"\1", address)
        arguments = _channel_arguments(options.get("retry", True))
        if credentials:
            self._channel = flavour.secure_channel(target, credentials, arguments)
        else:
            self._channel = flavour.insecure_channel(target, arguments)

    def unary_unary(self, *arguments: Any, **named: Any) -> Callable[..., Any]:
        return partial(self._channel.unary_unary(*arguments, **named), metadata=self._metadata)

    def unary_stream(self, *arguments: Any, **named: Any) -> Callable[..., Any]:
        return partial(self._channel.unary_stream(*arguments, **named), metadata=self._metadata)

    def close(self) -> Any:
        """On an asyncio channel, the caller must await the result."""
        return self._channel.close()


def _option(options: ConnectionOptions, name: str) -> str:
    given = options.get(name)
    return os.environ.get(f"SHOPWRIGHT_{name.upper()}", "") if given is None else str(given)


def _credentials(address: str, options: ConnectionOptions) -> grpc.ChannelCredentials | None:
    """Returns None for a channel without TLS."""
    ca_file = _option(options, "ca_file")
    key_file = _option(options, "key_file")
    cert_file = _option(options, "cert_file")
    uses_tls = options.get("tls")
    if uses_tls is None:
        uses_tls = address.startswith("https://") or bool(ca_file or key_file or cert_file)
    if not uses_tls:
        return None

    if bool(key_file) != bool(cert_file):
        raise InvalidRequestError([Fault("cert_file", "mutual TLS needs both a certificate and its key")])
    return grpc.ssl_channel_credentials(
        root_certificates=_pem("ca_file", ca_file),
        private_key=_pem("key_file", key_file),
        certificate_chain=_pem("cert_file", cert_file),
    )


def _pem(name: str, file: str) -> bytes | None:
    if not file:
        return None
    try:
        contents = Path(file).read_bytes()
    except OSError as failure:
        raise InvalidRequestError([Fault(name, f"cannot read the file: {failure.strerror}")]) from None
    if b"-----BEGIN " not in contents:
        raise InvalidRequestError([Fault(name, "the file is not PEM; convert it")])
    return contents


def _channel_arguments(retry: bool) -> list[tuple[str, int | str]]:
    # A name with several addresses, such as a headless Kubernetes service, has its calls spread over them.
    config: dict[str, object] = {"loadBalancingConfig": [{"round_robin": {}}]}
    if retry:
        # Only calls that change nothing are repeated after UNAVAILABLE, since the first attempt may have got through.
        config["methodConfig"] = [
            _retry_config({}, ["RESOURCE_EXHAUSTED"]),
            _retry_config({"service": _SCHEDULING}, ["RESOURCE_EXHAUSTED", "UNAVAILABLE"]),
        ]
    return [
        ("grpc.service_config", json.dumps(config)),
        ("grpc.service_config_disable_resolution", 1),
        ("grpc.per_rpc_retry_buffer_size", _RETRY_BUFFER_BYTES),
        ("grpc.max_receive_message_length", -1),
        ("grpc.max_reconnect_backoff_ms", _MOST_RECONNECT_BACKOFF_MS),
        ("grpc.keepalive_time_ms", _KEEPALIVE_MS),
        ("grpc.http2.max_pings_without_data", 0),
    ]


def _retry_config(methods: dict[str, str], status_codes: list[str]) -> dict[str, object]:
    """An empty `methods` stands for all methods that no other entry names."""
    return {"name": [methods], "retryPolicy": _RETRY_POLICY | {"retryableStatusCodes": status_codes}}
