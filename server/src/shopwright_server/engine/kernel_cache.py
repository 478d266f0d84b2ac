"""Where compiled kernels are kept. The folder may be read-only, as in a container image."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import BaseFileLock, FileLock
from numba.core import caching, event

_KERNELS = "shopwright_server.engine.kernels"
_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^from (shopwright_server[\w.]*) import", re.MULTILINE)


def compiled(function: Callable[..., Any], options: dict[str, object]) -> Any:
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_CacheLocator.__name__}"
    dispatcher = numba.njit(**options)(function)
    if not is_writable():  # what the cache lacks is then compiled in memory, at each start
        dispatcher._cache.save_overload = lambda *_: None
    return dispatcher


class _CacheLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Numba's own misses a change in a function that a kernel calls from another file, and needs a writable install."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._fingerprint = _fingerprint(function.__module__)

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
def _source(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.exists() else ""


@cache
def _fingerprint(module: str) -> str:
    """Of the module's source, and of each module that could lend it compiled code, types or constants."""
    seen = {module, _KERNELS}
    waiting = [module]
    while waiting:
        for imported in _IMPORT.findall(_source(waiting.pop())):
            if imported not in seen and (_KERNELS in _source(imported) or imported.endswith(".metrics")):
                seen.add(imported)
                waiting.append(imported)
    text = "".join(map(_source, sorted(seen))) + sys.version + numba.__version__
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@contextmanager
def noticing_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` whenever a kernel is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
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
