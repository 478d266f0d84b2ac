"""A binary heap for kernels, in a stretch of an array that the caller owns. The least key is at the top."""

import numpy as np

from shopwright_server.engine.kernels import inlined
from shopwright_server.engine.records import Records

_ENTRY = np.dtype([("key", np.float64), ("item", np.int64)])


def new_entries(capacity: int) -> Records:
    return np.zeros(capacity, dtype=_ENTRY)


@inlined
def push(entries: Records, first: int, size: int, key: float, item: int) -> None:
    """Adds to the heap of `size` entries that begins at `first`. With a smaller `size`, it fills that place instead."""
    place = size
    while place > 0 and entries[np.uint32(first + ((place - 1) >> 1))].key > key:
        parent = (place - 1) >> 1
        entries[np.uint32(first + place)] = entries[np.uint32(first + parent)]
        place = parent
    entries[np.uint32(first + place)].key = key
    entries[np.uint32(first + place)].item = item


@inlined
def remove(entries: Records, first: int, size: int, place: int) -> None:
    """Takes the entry at a place out of the heap of `size` entries. The top is at place 0."""
    size -= 1
    key = entries[np.uint32(first + size)].key
    item = entries[np.uint32(first + size)].item
    child = 2 * place + 1
    while child < size:
        # Past the last child stands the entry that is being moved, so looking at it does no harm.
        child += entries[np.uint32(first + child + 1)].key < entries[np.uint32(first + child)].key
        if entries[np.uint32(first + child)].key >= key:
            break
        entries[np.uint32(first + place)] = entries[np.uint32(first + child)]
        place = child
        child = 2 * place + 1
    push(entries, first, place, key, item)
