"""Working time in a CP-SAT model."""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python import cp_model

from shopwright_server.plant.timetables import GridBreaks


def starts_by_length(breaks: GridBreaks, work: int, pausable: bool, horizon: int) -> dict[int, cp_model.Domain]:
    """For each time that the work can take from start to end, the starts at which it takes that long.

    Shifts repeat, so there are few lengths: with no pause, over a night, over a weekend.
    """
    edges = [0, *(edge for span in breaks if span[0] < horizon for edge in span), horizon]
    windows = [(opens, min(closes, horizon)) for opens, closes in zip(edges[::2], edges[1::2], strict=True)]
    windows = [window for window in windows if window[1] > window[0]]
    starts: dict[int, list[list[int]]] = defaultdict(list)
    for first, (opens, closes) in enumerate(windows):
        paused = 0
        previous_close = opens
        for last in range(first, len(windows) if pausable else first + 1):
            paused += windows[last][0] - previous_close
            previous_close = windows[last][1]
            length = work + paused
            low = max(opens, windows[last][0] + 1 - length)
            high = min(closes - 1, previous_close - length)
            if low <= high:
                starts[length].append([low, high])
            if high >= closes - 1:
                break
    return {length: cp_model.Domain.from_intervals(spans) for length, spans in starts.items()}


def add_work(
    model: cp_model.CpModel,
    start: cp_model.IntVar,
    end: cp_model.LinearExprT,
    lengths: dict[int, cp_model.Domain],
    when: Sequence[cp_model.LiteralT],
) -> None:
    """If all of `when` hold, work of fixed size runs from `start` to `end`. `lengths` is from `starts_by_length`."""
    if len(lengths) == 1:
        cases = [list(when)]
    else:
        picks = [model.new_bool_var("") for _ in lengths]
        model.add_bool_or(picks).only_enforce_if(when)
        model.add_at_most_one(picks)
        cases = [[pick] for pick in picks]
    for case, (length, domain) in zip(cases, lengths.items(), strict=True):
        model.add_linear_expression_in_domain(start, domain).only_enforce_if(case)
        model.add(end == start + length).only_enforce_if(case)
