"""Working time on the time grid, for kernels. A timetable is a number; number 0 always works."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inner
from shopwright_server.plant.breaks import Breaks

ALWAYS = 0
NEVER = 2**60
"""Later than any plan."""

_BUCKETS = 512

GridBreaks = list[tuple[int, int]]


class Timetables(NamedTuple):
    """The breaks of all timetables in one list. Each timetable's last break starts at NEVER."""

    first: Ints
    start: Ints
    end: Ints
    shift: int
    bucket: Ints
    """For each timetable and each stretch of 2**shift steps, the first break that ends after the stretch begins."""


def on_grid(breaks: Breaks, start: Callable[[float], int], end: Callable[[float], int], until: float) -> GridBreaks:
    """Those from 0 to `until`. Rounding starts down and ends up is the safe side."""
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
    """The first must be empty."""
    spans = np.array([span for breaks in all_breaks for span in (*breaks, (NEVER, 2 * NEVER))], dtype=np.int64)
    first = np.cumsum([0, *(len(breaks) + 1 for breaks in all_breaks)], dtype=np.int64)
    start = spans[:, 0].copy()
    end = spans[:, 1].copy()
    buckets = max(_BUCKETS, *(2 * len(breaks) for breaks in all_breaks))
    shift = (int(start[start < NEVER].max(initial=0)) // buckets).bit_length()
    edges = np.arange(buckets, dtype=np.int64) << shift
    bucket = [low + np.searchsorted(end[low:high], edges, "right") for low, high in pairwise(first)]
    return Timetables(first, start, end, shift, np.array(bucket, dtype=np.int64))


@inner
def next_break(tables: Timetables, table: int, time: int) -> int:
    """The first break that ends after `time`, which is at least 0."""
    place: int = tables.bucket[table, min(time >> tables.shift, tables.bucket.shape[1] - 1)]
    while tables.end[place] <= time:
        place += 1
    return place


@inner
def earliest_span(tables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """The first start at or after `time` for so much work, and its end."""
    if table == ALWAYS or work == 0 or time >= NEVER // 2:
        return time, time + work
    place = next_break(tables, table, time)
    while time + (1 if pausable else work) > tables.start[place]:
        time = tables.end[place]
        place += 1
    end = time + work
    while end > tables.start[place]:
        end += tables.end[place] - tables.start[place]
        place += 1
    return time, end


@inner
def latest_span(tables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """The start and end of so much work that ends as late as it can by `time`. The start may be negative."""
    if table == ALWAYS or work == 0 or time <= 0:
        return time - work, time
    place = next_break(tables, table, time - 1)
    time = min(time, tables.start[place])
    place -= 1
    while place >= tables.first[table] and not pausable and time - work < tables.end[place]:
        time = tables.start[place]
        place -= 1
    start = time - work
    while place >= tables.first[table] and start < tables.end[place]:
        start -= tables.end[place] - tables.start[place]
        place -= 1
    return start, time
