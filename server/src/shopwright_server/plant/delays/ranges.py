"""Sums over ranges and groups of an array's items, for all of them at once."""

from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


def groups_of(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yields each distinct key with the positions that have it, in their order."""
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts)[1:], strict=True)


def sums_before(values: Floats, groups: Ints) -> Floats:
    """For each value, the sum of those before it in its group. A group's items stand together.

    One running sum over all groups would grow so large that its differences lose their last digits.
    """
    sums = np.zeros(len(values))
    sums[1:] = np.where(groups[1:] == groups[:-1], values[:-1], 0.0)
    reach = 1
    while (together := groups[reach:] == groups[:-reach]).any():
        sums[reach:] += np.where(together, sums[:-reach], 0.0)
        reach *= 2
    return sums


def granted(claims: Floats, groups: Ints, budgets: Floats) -> Floats:
    """Each claim gets what the claims before it in its group leave of its budget."""
    return np.clip(budgets - sums_before(claims, groups), 0.0, claims)


def capped_sums(values: Floats, firsts: Ints, ends: Ints, caps: Floats) -> Floats:
    """For each range of the values, their sum when each counts for at most the range's cap.

    This is a wavelet matrix. It takes a round for each bit of the values' ranks, however long the ranges are.
    """
    order = np.argsort(values)
    ranks = np.argsort(order)
    cap_ranks = np.searchsorted(values[order], caps)
    sums: Floats = (ends - firsts) * caps
    for bit in reversed(range(len(values).bit_length())):
        is_low = (ranks >> bit) & 1 == 0
        low_counts = np.append(0, np.cumsum(is_low))
        low_sums = np.append(0.0, np.cumsum(values * is_low))
        low_firsts = low_counts[firsts]
        low_ends = low_counts[ends]

        # Where the cap's rank has this bit, the low values are below the cap, and the search goes on among the others.
        is_high = (cap_ranks >> bit) & 1 == 1
        sums += is_high * (low_sums[ends] - low_sums[firsts] - (low_ends - low_firsts) * caps)
        firsts = np.where(is_high, low_counts[-1] + firsts - low_firsts, low_firsts)
        ends = np.where(is_high, low_counts[-1] + ends - low_ends, low_ends)

        low_ones_first = np.argsort(~is_low, kind="stable")
        ranks = ranks[low_ones_first]
        values = values[low_ones_first]
    return sums
