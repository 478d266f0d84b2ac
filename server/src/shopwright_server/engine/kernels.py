"""Compiles search code with Numba, once for each version of the source, into a cache that outlives processes."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from filelock import FileLock
from numba.core import caching, event
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^from (shopwright_server[\w.]*) import", re.MULTILINE)


def kernel(function: F) -> F:
    """A compiled function that Python may call. It runs without the GIL, so workers run side by side."""
    return _compile(function, nogil=True)


def inner(function: F) -> F:
    """A compiled function that only other kernels call. It must not allocate arrays.

    It does no reference counting, which otherwise costs more than the work in a function given tuples of arrays.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False)


def inlined(function: F) -> F:
    """An `inner` function that is copied into its callers: a call would pass each array of its tuples word by word.

    Whole-number constants count as plain integers, for which Numba would otherwise compile a version each.
    """
    compiled: Any = _compile(
        function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False, forceinline=True
    )
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template_for(tuple(map(_plain, types)), named)
    return cast(F, compiled)


def _plain(given: Any) -> Any:
    if isinstance(given, numba.types.Tuple):
        return numba.types.Tuple([_plain(each) for each in given])
    return numba.types.unliteral(given)


def shared_kernel(function: F) -> F:
    """A `kernel` that hot loops call too. Like `inner`, it must not allocate."""
    return _compile(function, nogil=True, _nrt=False)


def _compile(function: F, **options: bool) -> F:
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_CacheLocator.__name__}"
    return cast(F, numba.njit(**{"cache": True, "error_model": "numpy", **options})(function))


class _CacheLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Numba's own misses a change in a function that a kernel calls from another file, and needs a writable install."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._fingerprint = _fingerprint(function.__module__)

    def get_cache_path(self) -> str:
        return str(cache_folder() / self._fingerprint)

    def get_source_stamp(self) -> str:
        return self._fingerprint


@cache
def cache_folder() -> Path:
    chosen = Path(os.environ.get("SHOPWRIGHT_CACHE_DIR") or platformdirs.user_cache_path("shopwright"))
    try:
        chosen.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=chosen).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="shopwright-"))
    return chosen


@cache
def _source(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.exists() else ""


@cache
def _fingerprint(module: str) -> str:
    """Of the module's source, and of each module that could lend it compiled code, types or constants."""
    seen, waiting = {module, __name__}, [module]
    while waiting:
        for imported in _IMPORT.findall(_source(waiting.pop())):
            if imported not in seen and (__name__ in _source(imported) or imported.endswith(".metrics")):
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


def compilation_lock(name: str) -> FileLock:
    """Processes that start together would otherwise all compile the same kernels."""
    install = hashlib.sha256(str(_SOURCE_ROOT).encode()).hexdigest()[:8]
    return FileLock(cache_folder() / f"{name}-{install}.lock")
