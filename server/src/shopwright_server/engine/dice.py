"""Random numbers for kernels. Each searcher owns its state, so a seed gives the same search on any thread."""

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Ints, inner

Dice = NDArray[np.uint64]


def new_dice(seed: int) -> Dice:
    return np.array([seed % 2**64], dtype=np.uint64)


@inner
def uniform(dice: Dice) -> float:
    """From 0 up to but not including 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inner
def shuffle(dice: Dice, items: Ints, count: int) -> None:
    """Of the first `count` items."""
    for place in range(count - 1, 0, -1):
        other = below(dice, place + 1)
        items[place], items[other] = items[other], items[place]
