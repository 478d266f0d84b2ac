"""A stable merge sort for kernels, which does not allocate and is quick on an order that is nearly right."""

from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner


@inner
def sort_by_keys(order: Ints, keys: Ints | Floats, spare: Ints) -> None:
    """Sorts the items of `order` by their keys. `spare` is scratch space that is at least as long."""
    width = 1
    while width < len(order):
        for first in range(0, len(order) - width, 2 * width):
            middle = first + width
            _merge(order, keys, spare, first, middle, min(middle + width, len(order)))
        width *= 2


@inlined
def _merge(order: Ints, keys: Ints | Floats, spare: Ints, first: int, middle: int, end: int) -> None:
    """Only the items of the left half that belong after the first of the right half have to move."""
    least_right = keys[unsigned(order[unsigned(middle)])]
    left = middle
    while left > first and keys[unsigned(order[unsigned(left - 1)])] > least_right:
        left -= 1
        spare[unsigned(left)] = order[unsigned(left)]

    right = middle
    while left < middle:
        place = unsigned(left + right - middle)
        if right < end and keys[unsigned(order[unsigned(right)])] < keys[unsigned(spare[unsigned(left)])]:
            order[place] = order[unsigned(right)]
            right += 1
        else:
            order[place] = spare[unsigned(left)]
            left += 1
