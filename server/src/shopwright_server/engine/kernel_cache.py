"""Where compiled kernels are kept. The folder may be read-only, as in a container image."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np
import platformdirs
from filelock import BaseFileLock, FileLock
from numba.core import caching, event

from shopwright_server.engine.imports import reachable_modules

_SOURCE_ROOT = Path(__file__).resolve().parents[2]


def compiled(function: Callable[..., Any], options: dict[str, object]) -> Any:
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_CacheLocator.__name__}"
    dispatcher = numba.njit(**options)(function)
    if not is_writable():  # What the cache lacks is then compiled in memory, at each start.
        dispatcher._cache.save_overload = lambda *_: None
    return dispatcher


class _CacheLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """This locator keeps a module's kernels in a folder that is named after the module's fingerprint.

    Numba's own misses a change in a function or constant from another file, and needs a writable install.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._fingerprint = _fingerprint(function.__module__, file)

    def get_cache_path(self) -> str:
        return str(cache_folder() / self._fingerprint)

    def get_source_stamp(self) -> str:
        return self._fingerprint

    def ensure_cache_path(self) -> None:
        if is_writable():
            super().ensure_cache_path()


@cache
def cache_folder() -> Path:
    return Path(os.environ.get("SHOPWRIGHT_CACHE_DIR") or platformdirs.user_cache_path("shopwright"))


@cache
def is_writable() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


@cache
def _fingerprint(module: str, file: str) -> str:
    """A hash of all that compiled code can depend on, since Numba copies imported functions and constants into it.

    It holds no path, so that a cache can move with its install.
    """
    lines = [module, sys.version, numba.__version__, np.__version__, llvmlite.__version__]
    modules = reachable_modules(module, Path(file))
    for name in sorted(modules):
        lines.append(f"{name} {_content_hash(modules[name])}")
    text = "\n".join(lines)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _content_hash(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


@contextmanager
def noticing_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` whenever a kernel is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        """This listener calls `notify` when Numba starts to compile a function."""

        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def compilation_lock(name: str) -> BaseFileLock:
    """Processes that start together would otherwise all compile the same kernels."""
    install = hashlib.sha256(str(_SOURCE_ROOT).encode()).hexdigest()[:8]
    return FileLock(cache_folder() / f"{name}-{install}.lock")
