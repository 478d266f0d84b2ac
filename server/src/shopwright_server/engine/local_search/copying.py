"""Copies arrays inside kernels, where a slice assignment would allocate."""

from shopwright_server.engine.kernels import Ints, inner


@inner
def copy_numbers(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
