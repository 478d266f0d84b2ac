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


class ConnectionOptions(TypedDict, total=False):
    """The keyword arguments of a client. The token and the files default to the variables named here."""

    token: str | None
    """The bearer token. SHOPWRIGHT_TOKEN."""
    tls: bool | None
    """Default: on when one of the files is given, or when the address begins with `https://`."""
    ca_file: str | os.PathLike[str] | None
    """The authorities to trust, as PEM, in place of the public ones. SHOPWRIGHT_CA_FILE."""
    cert_file: str | os.PathLike[str] | None
    """The client's certificate, for mutual TLS. SHOPWRIGHT_CERT_FILE."""
    key_file: str | os.PathLike[str] | None
    """Its private key. SHOPWRIGHT_KEY_FILE."""
    retry: bool
    """Whether a call that a busy server refuses is sent again, up to four times, after the delay that the server
    names and within the call's timeout. Default: True."""


class Channel:
    """A gRPC channel, blocking or asyncio, whose stubs send the token with every call."""

    def __init__(self, flavour: Any, address: str, options: ConnectionOptions) -> None:
        """`flavour` is the module `grpc` or `grpc.aio`."""
        for name in options.keys() - ConnectionOptions.__annotations__.keys():
            raise TypeError(f"unknown option {name!r}; use one of {', '.join(ConnectionOptions.__annotations__)}")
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
        """To be awaited on an asyncio channel."""
        return self._channel.close()


def _option(options: ConnectionOptions, name: str) -> str:
    given = options.get(name)
    return os.environ.get(f"SHOPWRIGHT_{name.upper()}", "") if given is None else str(given)


def _credentials(address: str, options: ConnectionOptions) -> grpc.ChannelCredentials | None:
    files = {name: _option(options, name) for name in ("ca_file", "key_file", "cert_file")}
    tls = options.get("tls")
    if not (address.startswith("https://") or any(files.values()) if tls is None else tls):
        return None
    if bool(files["key_file"]) != bool(files["cert_file"]):
        raise InvalidRequestError([Fault("cert_file", "mutual TLS needs both a certificate and its key")])
    return grpc.ssl_channel_credentials(*(_pem(name, file) if file else None for name, file in files.items()))


def _pem(name: str, file: str) -> bytes:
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
        # The server's own delay replaces this backoff. Only calls that change nothing are repeated after UNAVAILABLE,
        # since the first attempt may have got through.
        policy = {"maxAttempts": 5, "initialBackoff": "0.05s", "maxBackoff": "0.1s", "backoffMultiplier": 2}
        config["methodConfig"] = [
            {"name": [name], "retryPolicy": policy | {"retryableStatusCodes": ["RESOURCE_EXHAUSTED", *others]}}
            for name, others in (({}, []), ({"service": _SCHEDULING}, ["UNAVAILABLE"]))
        ]
    return [
        ("grpc.service_config", json.dumps(config)),
        ("grpc.service_config_disable_resolution", 1),
        ("grpc.per_rpc_retry_buffer_size", 2**31 - 1),  # or a large request would not be sent again
        ("grpc.max_receive_message_length", -1),
        ("grpc.max_reconnect_backoff_ms", 2000),
        # A long solve is silent, and firewalls drop silent connections.
        ("grpc.keepalive_time_ms", 60_000),
        ("grpc.http2.max_pings_without_data", 0),
    ]
