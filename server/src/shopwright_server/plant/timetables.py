"""Holds working time on the time grid, for kernels. A timetable is a list of breaks, and is known by its number."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inner
from shopwright_server.plant.breaks import Breaks

ALWAYS = 0
"""This is the number of the timetable that has no breaks."""

NEVER = 2**60
"""This time is later than any plan, yet small enough that a sum of a few still fits 64 bits."""

_FEWEST_BUCKETS = 512
_BUCKETS_PER_BREAK = 2
"""The index of breaks has at least this many buckets, and so many for each break of the longest timetable. More
buckets take more memory, and fewer leave more breaks to step through in a look-up."""

GridBreaks = list[tuple[int, int]]
"""These are sorted breaks, each a start and an end in time steps."""


class Timetables(NamedTuple):
    """Timetables holds the breaks of all timetables in one list. Each timetable's last break starts at NEVER."""

    first: Ints
    """Timetable t has the breaks from `first[t]` up to `first[t + 1]`."""
    start: Ints
    end: Ints
    bucket_bits: int
    """A bucket is a stretch of 2**bucket_bits time steps."""
    bucket: Ints
    """For each timetable and bucket, this is the first break that ends after the bucket begins."""


def on_grid(breaks: Breaks, start: Callable[[float], int], end: Callable[[float], int], until: float) -> GridBreaks:
    """The breaks from 0 to `until`, in time steps.

    `start` and `end` put a break's two ends on the grid. Rounding starts down and ends up is the safe side.
    """
    merged: GridBreaks = []
    for opens, closes in breaks.spans:
        if closes > 0 and opens < until:
            low = start(max(opens, 0.0))
            high = end(min(closes, 2 * until))
            if merged and low <= merged[-1][1]:
                merged[-1] = (merged[-1][0], high)
            elif high > low:
                merged.append((low, high))
    return merged


def build_timetables(all_breaks: Sequence[GridBreaks]) -> Timetables:
    """Numbers the timetables in the order given. The first becomes ALWAYS, so it must have no breaks."""
    last_break = (NEVER, 2 * NEVER)
    spans = np.array([span for breaks in all_breaks for span in (*breaks, last_break)], dtype=np.int64)
    first = np.cumsum([0, *(len(breaks) + 1 for breaks in all_breaks)], dtype=np.int64)
    start = spans[:, 0].copy()
    end = spans[:, 1].copy()

    most_breaks = max(len(breaks) for breaks in all_breaks)
    bucket_count = max(_FEWEST_BUCKETS, _BUCKETS_PER_BREAK * most_breaks)
    latest_start = int(start[start < NEVER].max(initial=0))
    bucket_bits = (latest_start // bucket_count).bit_length()
    bucket_starts = np.arange(bucket_count, dtype=np.int64) << bucket_bits
    bucket = [low + np.searchsorted(end[low:high], bucket_starts, "right") for low, high in pairwise(first)]
    return Timetables(first, start, end, bucket_bits, np.array(bucket, dtype=np.int64))


@inner
def next_break(tables: Timetables, table: int, time: int) -> int:
    """The index of the first break that ends after `time`. The time must be at least 0."""
    bucket = min(time >> tables.bucket_bits, tables.bucket.shape[1] - 1)
    index: int = tables.bucket[table, bucket]
    while tables.end[index] <= time:
        index += 1
    return index


@inner
def earliest_span(tables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """The start and end of work that starts as early as it can, at or after `time`."""
    if table == ALWAYS or work == 0 or time >= NEVER // 2:
        return time, time + work

    index = next_break(tables, table, time)
    room_needed = 1 if pausable else work
    while time + room_needed > tables.start[index]:
        time = tables.end[index]
        index += 1

    # Each break that the work runs into delays its end.
    end = time + work
    while end > tables.start[index]:
        end += tables.end[index] - tables.start[index]
        index += 1
    return time, end


@inner
def latest_span(tables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """The start and end of work that ends as late as it can, at or before `time`. The start may be negative."""
    if table == ALWAYS or work == 0 or time <= 0:
        return time - work, time

    index = next_break(tables, table, time - 1)
    time = min(time, tables.start[index])
    index -= 1
    while index >= tables.first[table] and not pausable and time - work < tables.end[index]:
        time = tables.start[index]
        index -= 1

    # Each break that the work reaches back into brings its start forward.
    start = time - work
    while index >= tables.first[table] and start < tables.end[index]:
        start -= tables.end[index] - tables.start[index]
        index -= 1
    return start, time
