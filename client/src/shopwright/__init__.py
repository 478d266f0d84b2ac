"""The Python client of the Shopwright scheduling service. The raw messages are in `shopwright.v1`."""

import importlib
from typing import TYPE_CHECKING

from shopwright._version import __version__
from shopwright.errors import Fault, InvalidRequestError, ServiceError, ShopwrightError

if TYPE_CHECKING:
    from shopwright._async_client import AsyncClient
    from shopwright._async_runs import AsyncRunHandle
    from shopwright._building import Solvable
    from shopwright._client import Client
    from shopwright._connection import ConnectionOptions
    from shopwright._embedded import embedded
    from shopwright._files.reading import FileWarning, read_request, read_solution
    from shopwright._requests import SolveChoices
    from shopwright._result import Result, Update
    from shopwright._runs import RunHandle
    from shopwright.builders import LotSizing, MakeAndPack, MasterSchedule, MaterialFlow, ProductMix, Shop

__all__ = [
    "AsyncClient",
    "AsyncRunHandle",
    "Client",
    "ConnectionOptions",
    "Fault",
    "FileWarning",
    "InvalidRequestError",
    "LotSizing",
    "MakeAndPack",
    "MasterSchedule",
    "MaterialFlow",
    "ProductMix",
    "Result",
    "RunHandle",
    "ServiceError",
    "Shop",
    "ShopwrightError",
    "Solvable",
    "SolveChoices",
    "Update",
    "__version__",
    "embedded",
    "read_request",
    "read_solution",
]

# These are loaded on first use, since solver processes and `shopwright --help` import this package and need no gRPC.
_NAMES_IN = {
    "_async_client": ("AsyncClient",),
    "_async_runs": ("AsyncRunHandle",),
    "_building": ("Solvable",),
    "_client": ("Client",),
    "_connection": ("ConnectionOptions",),
    "_embedded": ("embedded",),
    "_files.reading": ("FileWarning", "read_request", "read_solution"),
    "_requests": ("SolveChoices",),
    "_result": ("Result", "Update"),
    "_runs": ("RunHandle",),
    "builders": ("LotSizing", "MakeAndPack", "MasterSchedule", "MaterialFlow", "ProductMix", "Shop"),
}

if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name

    def __getattr__(name):
        for module, names in _NAMES_IN.items():
            if name in names:
                return getattr(importlib.import_module(f"shopwright.{module}"), name)
        if name in ("builders", "v1"):
            return importlib.import_module(f"shopwright.{name}")
        raise AttributeError(f"module 'shopwright' has no attribute {name!r}")

    def __dir__():
        return __all__
