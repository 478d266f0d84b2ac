"""The flags that go with `--server`. Each stands for the variable that the client reads."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from shopwright.errors import Fault, InvalidRequestError

_FLAGS = {
    "token_file": "Holds the token for the server. Default: the token in SHOPWRIGHT_TOKEN.",
    "ca_file": "Use TLS and trust these authorities; for the public ones, give the server as https://HOST:PORT.",
    "cert_file": "This client's certificate, for mutual TLS.",
    "key_file": "Its private key.",
}


def add_connection_flags(app: typer.Typer) -> None:
    """Adds the flags to every command that takes a server.

    There is no flag for the token itself, because other users of the machine can read a command line.
    """
    for command in app.registered_commands:
        if command.callback and "server" in inspect.signature(command.callback).parameters:
            command.callback = _with_flags(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            add_connection_flags(group.typer_instance)


def _with_flags(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def connecting(**arguments: Any) -> None:
        for name in _FLAGS:
            file = arguments.pop(name)
            if file:
                _set_variable(name, file)
        # Without this, gRPC would print each failed handshake beside the command's own error.
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        command(**arguments)

    signature = inspect.signature(command)
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[Path | None, typer.Option(metavar="FILE", help=meaning)],
        )
        for name, meaning in _FLAGS.items()
    ]
    parameters = [*signature.parameters.values(), *added]
    added_annotations = {parameter.name: parameter.annotation for parameter in added}
    connecting.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    connecting.__annotations__ = command.__annotations__ | added_annotations
    return connecting


def _set_variable(flag: str, file: Path) -> None:
    """The token's variable holds the token itself, and each of the others holds a file's path."""
    if flag == "token_file":
        os.environ["SHOPWRIGHT_TOKEN"] = _read_token(file)
    else:
        os.environ[f"SHOPWRIGHT_{flag.upper()}"] = str(file)


def _read_token(file: Path) -> str:
    try:
        text = file.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as failure:
        raise InvalidRequestError([Fault("--token-file", f"cannot read the file: {failure.strerror}")]) from None
    return text.replace("\0", " ")  # An environment variable cannot hold a null character.
