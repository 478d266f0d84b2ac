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
    """To every command that takes a server. There is no flag for the token itself: others can read a command line."""
    for command in app.registered_commands:
        if command.callback and "server" in inspect.signature(command.callback).parameters:
            command.callback = _with_flags(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            add_connection_flags(group.typer_instance)


def _with_flags(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def connecting(**arguments: Any) -> None:
        files = {name: file for name in _FLAGS if (file := arguments.pop(name))}
        if token_file := files.pop("token_file", None):
            os.environ["SHOPWRIGHT_TOKEN"] = _token(token_file)
        os.environ.update({f"SHOPWRIGHT_{name.upper()}": str(file) for name, file in files.items()})
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # it would print each failed handshake beside our error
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
    connecting.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *added])  # type: ignore[attr-defined]
    connecting.__annotations__ = command.__annotations__ | {each.name: each.annotation for each in added}
    return connecting


def _token(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig", errors="replace").replace("\0", " ")
    except OSError as failure:
        raise InvalidRequestError([Fault("--token-file", f"cannot read the file: {failure.strerror}")]) from None
