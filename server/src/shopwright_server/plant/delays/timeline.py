"""Holds what is in the way at each moment, and measures how much of a wait each cause takes."""

from dataclasses import dataclass

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.plant.delays.causes import FREE, Losses, cause_of, is_traced, joined
from shopwright_server.plant.delays.ranges import capped_sums, groups_of

_BEFORE_ALL = -1e300
"""A timeline begins here. Minus infinity would give NaN in products."""

_MOST_TRACED = 4
"""A wait names at most so many of the causes behind the blocking of its machine. In a large plant every machine
further on has some small part in it, and a list of them all would be slow to write and of no use to read."""

_ENDING_A_GAP = (
    v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME,
    v1.SHOP_DELAY_CAUSE_MACHINE_BUSY,
    v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY,
)
"""These causes also get the blame for the free time before them in which the work would no longer have fitted."""


@dataclass(frozen=True)
class Timeline:
    """A timeline is a row of pieces, each with a label from its start to the next. The first and the last are FREE."""

    starts: Floats
    labels: Ints

    @staticmethod
    def of_spans(starts: Floats, ends: Floats, labels: Ints | int) -> "Timeline":
        """The spans may overlap if they have one label. Otherwise they must be sorted."""
        edges = np.unique(np.concatenate(([_BEFORE_ALL], starts, ends)))
        begun = np.searchsorted(np.sort(starts), edges, side="right")
        ended = np.searchsorted(np.sort(ends), edges, side="right")
        if not isinstance(labels, int):
            labels = np.append(FREE, labels)[begun]
        return Timeline.merged(edges, np.where(begun > ended, labels, FREE))

    @staticmethod
    def merged(starts: Floats, labels: Ints) -> "Timeline":
        """Joins neighbours that have the same label."""
        differs = np.append(True, labels[1:] != labels[:-1])
        return Timeline(starts[differs], labels[differs])

    @staticmethod
    def layered(layers: "list[Timeline]") -> "Timeline":
        """At each moment, the first layer that is not free gives the label."""
        filled = [layer for layer in layers if len(layer.starts) > 1] or layers[:1]
        if len(filled) == 1:
            return filled[0]
        edges = np.unique(np.concatenate([layer.starts for layer in filled]))
        labels = filled[0].at(edges)
        for layer in filled[1:]:
            free = np.flatnonzero(labels == FREE)
            labels[free] = layer.at(edges[free])
        return Timeline.merged(edges, labels)

    def during(self, starts: Floats, ends: Floats) -> "Timeline":
        """The part of it within these spans."""
        if len(self.starts) == 1:
            return self
        spans = Timeline.of_spans(starts, ends, FREE + 1)
        edges = np.union1d(spans.starts, self.starts[spans.at(self.starts) != FREE])
        return Timeline.merged(edges, np.where(spans.at(edges) != FREE, self.at(edges), FREE))

    def at(self, times: Floats) -> Ints:
        return self.labels[self._pieces(times)]

    def free_time(self, times: Floats) -> Floats:
        """The times on a clock that runs only in free pieces."""
        pieces = self._pieces(times)
        clock_times = np.where(self.labels[pieces] == FREE, times, self.starts[pieces])
        return clock_times - self._taken_before(self.labels != FREE)[pieces]

    def first_moments(self, free_times: Floats, noise: float) -> Floats:
        """When the clock of `free_time` first shows these times."""
        taken = self._taken_before(self.labels != FREE)
        pieces = np.searchsorted(self.starts - taken, free_times - noise) - 1
        return free_times + taken[pieces]

    def taken(self, lows: Floats, highs: Floats, rest_label: int) -> Losses:
        """How much of each window each label takes. The losses' steps are the windows' indices.

        A window keeps only its longest traced labels, and the time of the others goes to `rest_label`.
        """
        low_pieces = self._pieces(lows)
        high_pieces = self._pieces(highs)
        labels, rows = np.unique(self.labels, return_inverse=True)
        before = np.zeros((len(labels), len(self.starts)))
        before[rows[1:-1], np.arange(2, len(self.starts))] = np.diff(self.starts[1:])
        np.cumsum(before, axis=1, out=before)

        amounts = before[:, high_pieces] - before[:, low_pieces]
        windows = np.arange(len(lows))
        amounts[rows[high_pieces], windows] += highs - self.starts[high_pieces]
        amounts[rows[low_pieces], windows] -= lows - self.starts[low_pieces]
        amounts[labels == FREE] = 0.0

        traced = np.flatnonzero(is_traced(labels))
        if len(traced) > _MOST_TRACED:
            minor = traced[np.argpartition(-amounts[traced], _MOST_TRACED, axis=0)[_MOST_TRACED:]]
            rest = amounts[minor, windows].sum(axis=0)
            amounts[minor, windows] = 0.0
            amounts = np.vstack([amounts, rest])
            labels = np.append(labels, rest_label)
        found_rows, found_windows = np.nonzero(amounts > 0)
        return Losses(found_windows, labels[found_rows], amounts[found_rows, found_windows])

    def too_short(self, lows: Floats, highs: Floats, untils: Floats, work: Floats, pausable: Flags) -> Losses:
        """The free time in each window at which its work would not have fitted, by the label of what comes next.

        Only the gaps that end before `untils` count. The losses' steps are the windows' indices.
        """
        gaps = np.flatnonzero((self.labels[:-1] == FREE) & np.isin(cause_of(self.labels[1:]), _ENDING_A_GAP))
        parts = []
        for label, positions in groups_of(self.labels[gaps + 1]):
            starts = self.starts[gaps[positions]]
            ends = self.starts[gaps[positions] + 1]
            first_gaps = np.searchsorted(ends, lows, side="right")
            end_gaps = np.minimum(np.searchsorted(starts, highs), np.searchsorted(ends, untils))
            may_pause = pausable & (cause_of(np.array(label)) == v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME)
            windows = np.flatnonzero((end_gaps > first_gaps) & ~may_pause)
            if len(windows):
                ranges = (first_gaps[windows], end_gaps[windows])
                amounts = _last_parts(starts, ends, *ranges, lows[windows], highs[windows], work[windows])
                parts.append(Losses(windows, np.full(len(windows), label), amounts))
        return joined(parts)

    def _pieces(self, times: Floats) -> Ints:
        return np.searchsorted(self.starts, times, side="right") - 1

    def _taken_before(self, counts: Flags) -> Floats:
        return np.append(0.0, np.cumsum(np.diff(self.starts) * counts[:-1]))


def _last_parts(
    starts: Floats, ends: Floats, first_gaps: Ints, end_gaps: Ints, lows: Floats, highs: Floats, work: Floats
) -> Floats:
    """For each range of gaps, the time from `lows` to `highs` that is less than `work` before the end of its gap."""
    lengths = np.minimum(ends - starts, work.max())
    whole = capped_sums(lengths, first_gaps, end_gaps, work)

    last_gaps = end_gaps - 1
    first_part_starts = np.maximum(starts[first_gaps], ends[first_gaps] - work)
    last_part_starts = np.maximum(starts[last_gaps], ends[last_gaps] - work)
    before_window = np.maximum(lows - first_part_starts, 0.0)
    after_window = np.maximum(ends[last_gaps] - np.maximum(highs, last_part_starts), 0.0)
    return np.maximum(whole - before_window - after_window, 0.0)
