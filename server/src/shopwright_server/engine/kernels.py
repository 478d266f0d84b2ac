"""Compiles search code with Numba, once for each version of the source, into a cache that outlives processes."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine import kernel_cache

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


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
    return cast(F, kernel_cache.compiled(function, {"cache": True, "error_model": "numpy", **options}))
