"""Weighs the machines of a stage, so that work which only some of them do well is seen to crowd those.

With any weights, an operation takes at least its least weighted duration from the weighted sum of the machines' time.
The best weights are the dual solution of the linear program that spreads the work evenly.
"""

import numpy as np

from shopwright_server.engine.kernels import Ints

MOST_WEIGHT = 255
"""Weights are whole numbers up to this. Finer ones gain little, and bring sums of weighted times nearer to overflow."""

_SAMPLE_MODES = 20_000
"""The weights are fitted to operations with about so many modes. More fit them better, and take longer."""

_STEPS = 40
"""The weights take so many subgradient steps. More gain little."""

_FIRST_STEP = 0.5
"""The first step changes a weight's logarithm by at most this, so that all steps together can span the whole range."""

_STEP_DECAY = 0.9
"""Each step is this share of the one before, so that the last changes a weight by about a hundredth."""

_LEAST_GAIN = 1.01
"""Weights must raise the time that the work takes by this factor, or their load is not worth examining."""


def machine_weights(machines: Ints, durations: Ints, mode_counts: Ints, count: int) -> Ints | None:
    """Returns a weight for each of `count` machines, or None if equal weights do as well.

    `machines` and `durations` list the modes of some operations, of which each has `mode_counts` in a row.
    """
    stride = -(-len(machines) // _SAMPLE_MODES)
    in_sample = np.repeat(np.arange(len(mode_counts)) % stride == 0, mode_counts)
    machines = machines[in_sample]
    durations = durations[in_sample]
    mode_counts = mode_counts[::stride]
    firsts = np.cumsum(mode_counts) - mode_counts

    weights = np.ones(count)
    tried = []
    for step in range(_STEPS):
        weighted = weights[machines] * durations
        least = np.minimum.reduceat(weighted, firsts)
        time = least.sum() / weights.sum()
        tried.append((time, weights))

        # Each operation goes to its best machines in equal parts, and those with more than their share gain weight.
        is_best = weighted == np.repeat(least, mode_counts)
        parts = is_best / np.repeat(np.add.reduceat(is_best, firsts), mode_counts)
        loads = np.bincount(machines, parts * durations, count)
        excess = np.minimum(loads / time - 1, 1.0)
        if excess.max() < _LEAST_GAIN - 1:
            break
        weights = weights * np.exp(_FIRST_STEP * _STEP_DECAY**step * excess / np.abs(excess).max())

    time, weights = max(tried, key=lambda pair: pair[0])
    if time < _LEAST_GAIN * tried[0][0]:
        return None
    return np.asarray(np.ceil(weights / weights.max() * MOST_WEIGHT), dtype=np.int64)
