"""Random numbers for kernels. Each searcher owns its state, so a seed gives the same search on any thread."""

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Ints, inner

Rng = NDArray[np.uint64]


def new_rng(seed: int) -> Rng:
    return np.array([seed % 2**64], dtype=np.uint64)


@inner
def uniform(rng: Rng) -> float:
    """From 0 up to but not including 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def randrange(rng: Rng, count: int) -> int:
    """From 0 up to but not including `count`."""
    return int(uniform(rng) * count)


@inner
def shuffle(rng: Rng, items: Ints, count: int) -> None:
    """Shuffles the first `count` items."""
    for place in range(count - 1, 0, -1):
        other = randrange(rng, place + 1)
        items[place], items[other] = items[other], items[place]
