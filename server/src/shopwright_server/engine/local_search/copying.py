"""Copies arrays inside kernels, where a slice assignment would allocate."""

from typing import Any

from numpy.typing import NDArray

from shopwright_server.engine.kernels import inner


@inner
def copy_array(source: NDArray[Any], target: NDArray[Any]) -> None:
    for place in range(len(source)):
        target[place] = source[place]
