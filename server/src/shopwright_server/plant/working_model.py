"""Keeps work within working time in a CP-SAT model."""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python import cp_model

from shopwright_server.plant.timetables import GridBreaks


def starts_by_length(breaks: GridBreaks, work: int, pausable: bool, horizon: int) -> dict[int, cp_model.Domain]:
    """For each time that the work can take from start to end, the starts at which it takes that long.

    Shifts repeat, so there are few lengths: with no pause, over a night, over a weekend.
    """
    windows = _working_windows(breaks, horizon)
    starts: dict[int, list[list[int]]] = defaultdict(list)
    for first, (opens, closes) in enumerate(windows):
        paused = 0
        previous_close = opens
        for last in range(first, len(windows)):
            # These are the starts in window `first` from which the work ends in window `last`.
            last_opens, last_closes = windows[last]
            paused += last_opens - previous_close
            length = work + paused
            earliest = max(opens, last_opens + 1 - length)
            latest = min(closes - 1, last_closes - length)
            if earliest <= latest:
                starts[length].append([earliest, latest])
            if not pausable or latest >= closes - 1:
                break
            previous_close = last_closes
    return {length: cp_model.Domain.from_intervals(spans) for length, spans in starts.items()}


def _working_windows(breaks: GridBreaks, horizon: int) -> list[tuple[int, int]]:
    """The stretches between the breaks, from 0 to the horizon."""
    windows = []
    opens = 0
    for break_start, break_end in breaks:
        if break_start < horizon:
            windows.append((opens, break_start))
            opens = break_end
    windows.append((opens, horizon))
    return [(opens, closes) for opens, closes in windows if closes > opens]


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
