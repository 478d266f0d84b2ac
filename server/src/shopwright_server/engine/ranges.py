"""Lists the indices of many ranges at once. A range goes from its first index up to but not including its end."""

import numpy as np

from shopwright_server.engine.kernels import Ints


def spread(firsts: Ints, ends: Ints) -> Ints:
    """All the indices of these ranges, one range after another."""
    counts = ends - firsts
    return np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum())


def expand(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Lists each index of each range, as the range's number and the index."""
    return np.repeat(np.arange(len(firsts)), ends - firsts), spread(firsts, ends)
