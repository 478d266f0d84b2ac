"""Puts the time for which a finished job blocks its machine down to what keeps that job from going on.

Such time is first given a label below 0, which names the step that the job waits to start.
"""

import numpy as np
from numpy.typing import NDArray

from shopwright import v1
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.ranges import expand
from shopwright_server.plant.delays.causes import FREE, TRACED, label_of
from shopwright_server.plant.delays.ranges import groups_of
from shopwright_server.plant.delays.timed_plan import TimedPlan
from shopwright_server.plant.delays.timeline import Timeline

_MOST_LINKS = 50
"""Jobs that block each other are followed through so many machines. Without a limit, a circle would never end."""


def blocked_until(plan: TimedPlan, queue: Ints) -> Timeline:
    """When these steps of one machine, sorted by their starts, block it since their next step has to wait."""
    steps = plan.steps
    blocking = queue[plan.leaves[queue] > steps["end"][queue]]
    following = steps.take(blocking + 1)
    starts = steps["end"][blocking] + following["min_wait"]
    ends = plan.leaves[blocking]
    is_held_up = (ends > starts) & (following["work"] > 0) & ~following["pinned"]
    return Timeline.of_spans(starts[is_held_up], ends[is_held_up], -(blocking[is_held_up] + 1))


def trace_blocking(plan: TimedPlan, numbers: Ints, timelines: dict[int, Timeline]) -> dict[int, Timeline]:
    """Replaces blocked pieces by those of the timelines that they point to. `numbers` has each step's timeline."""
    in_order = sorted(timelines)
    owners = np.repeat(in_order, [len(timelines[number].starts) for number in in_order])
    starts = np.concatenate([timelines[number].starts for number in in_order])
    labels = np.concatenate([timelines[number].labels for number in in_order])

    traced, traced_starts, traced_labels = _trace(plan, numbers, owners, starts, labels)
    kept = labels >= 0
    owners = np.append(owners[kept], owners[traced])
    starts = np.append(starts[kept], traced_starts)
    labels = np.append(labels[kept], traced_labels + TRACED)

    result = {}
    for number, pieces in groups_of(owners):
        pieces = pieces[np.argsort(starts[pieces], kind="stable")]
        result[number] = Timeline.merged(starts[pieces], labels[pieces])
    return result


def _trace(plan: TimedPlan, numbers: Ints, owners: Ints, starts: Floats, labels: Ints) -> tuple[Ints, Floats, Ints]:
    """Cuts the blocked pieces into parts. Returns each part's piece, start and cause."""
    steps = plan.steps
    keys = _keys(owners, starts)
    ends = np.append(starts[1:], np.inf)
    ends[np.flatnonzero(np.diff(owners))] = np.inf
    next_labels = np.roll(labels, -1)
    holds_machine = label_of(v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, np.roll(steps["machine"], 1))
    unbroken_work = np.where(steps["pausable"], 0.0, steps["work"])
    next_is_tied = np.roll(plan.is_tied, -1)
    to_next_start = np.diff(steps["start"], append=0.0)

    # An open part is looked up in the timeline of `step`, `shift` later. If that is free, its cause is `fallback`.
    piece = np.flatnonzero(labels < 0)
    low = starts[piece]
    high = ends[piece]
    step = -labels[piece]
    shift = np.zeros(len(piece))
    fallback = holds_machine[step]
    done = []
    for _ in range(_MOST_LINKS):
        if not len(piece):
            break
        firsts = np.searchsorted(keys, _keys(numbers[step], low + shift), side="right") - 1
        lasts = np.searchsorted(keys, _keys(numbers[step], high + shift))
        part, found = expand(firsts, lasts)
        piece, step, fallback = (column[part] for column in (piece, step, fallback))
        shift = shift[part]
        low = np.maximum(low[part], starts[found] - shift)
        high = np.minimum(high[part], ends[found] - shift)

        label = labels[found]
        is_free = label == FREE
        goes_on = is_free & next_is_tied[step]
        is_other_gap = ends[found] < steps["start"][step] - plan.noise
        does_not_fit = is_free & is_other_gap & (ends[found] - shift - low < unbroken_work[step])
        label = np.where(is_free, np.where(does_not_fit, next_labels[found], fallback), label)
        is_open = (label < 0) | (goes_on & ~does_not_fit)
        is_done = ~is_open & (high > low)
        done.append((piece[is_done], low[is_done], label[is_done]))

        shift = shift + np.where(label < 0, 0.0, to_next_start[step])
        step = np.where(label < 0, -label, step + 1)
        is_open &= high > low
        piece, step, label = (column[is_open] for column in (piece, step, label))
        low, high, shift = (column[is_open] for column in (low, high, shift))
        fallback = np.where(label < 0, holds_machine[step], label)

    done.append((piece, low, fallback))
    pieces, lows, causes = map(np.concatenate, zip(*done, strict=True))
    return pieces, lows, causes


def _keys(owners: Ints, times: Floats) -> NDArray[np.complex128]:
    """Complex numbers sort by their real and then their imaginary part, so one search covers all timelines."""
    return owners + 1j * times
