"""The Python client of the Shopwright scheduling service. The messages are in `shopwright.v1`."""

import importlib
from typing import TYPE_CHECKING, Any

from shopwright._version import __version__
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError

if TYPE_CHECKING:
    from shopwright._async_client import AsyncClient
    from shopwright._client import Client
    from shopwright._files import read_request, read_solution

__all__ = [
    "AsyncClient",
    "Client",
    "Fault",
    "InvalidRequestError",
    "ServiceError",
    "ShopwrightError",
    "__version__",
    "read_request",
    "read_solution",
]

# Loaded on first use: solver processes and `shopwright --help` import this package, and need no gRPC.
_MODULE_OF = {"AsyncClient": "_async_client", "Client": "_client", "read_request": "_files", "read_solution": "_files"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'shopwright' has no attribute {name!r}")
    return getattr(importlib.import_module(f"shopwright.{_MODULE_OF[name]}"), name)
