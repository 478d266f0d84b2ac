"""A small plan's Gantt chart in ASCII, which survives every terminal, pipe and log.

A cell is one character of a machine's row. A job's key is the name or the letter that marks its bars.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from shopwright import v1
from shopwright._reports.gantt import Bar, Gantt, Span
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from shopwright._text import plain, table

_MOST_MACHINES = 24
"""A plan with more machines gets no chart, since it would not fit the height of a small terminal."""
_LONGEST_NAME = 18
"""A name of more letters is shortened, since the rows lose what the machines' names take."""
_FEWEST_CELLS = 20
"""Rows of fewer cells would be too coarse to tell anything, so they are not drawn."""
_WIDEST = 120
"""A chart takes no more columns than this even in a wide terminal, since longer rows are hard to follow."""
_FEWEST_CELLS_PER_BAR = 3
"""A machine's bars need so many cells on average, or its row would be mostly keys and say little of durations."""
_MOST_BARS = _MOST_MACHINES * _WIDEST // _FEWEST_CELLS_PER_BAR
"""No chart has room for more bars, so a larger shop's are not even worked out."""
_CELLS_PER_TICK = 7
"""Ticks are at least so many cells apart, which holds a label such as "28 Mar" and a space."""
_WORK = "="
_LATE = "!"
_SETUP = "~"
_CLOSED = "."


@dataclass(frozen=True)
class _Scale:
    """A scale divides the time from `start` to `end` into the cells of a row."""

    start: float
    end: float
    cells: int

    def cell(self, time: float) -> int:
        """Returns the cell that begins nearest to the time, or `cells` for the row's end."""
        share = (time - self.start) / (self.end - self.start)
        return min(self.cells, max(0, round(share * self.cells)))

    def length(self, span: Span) -> int:
        start, end = span
        return self.cell(end) - self.cell(start)


def render_text(request: v1.SolveRequest, response: v1.SolveResponse, width: int = 80) -> str:
    """The text is empty for a front, and for a plan that has no timed operations or more than the width can show."""
    if len(response.solutions) != 1:
        return ""
    plan = PlanRows(request, response.solutions[0])
    if plan.kind == "shop" and len(plan.plan.operations) > _MOST_BARS:
        return ""
    gantt = gantt_of(plan)
    if not gantt or gantt.periods or len(gantt.machines) > _MOST_MACHINES or len(gantt.jobs) > len(ascii_uppercase):
        return ""

    # A table pads the names by their width on the screen, and its empty header shows how wide that margin is.
    padded = table(["", "|"], [[_shortened(name), "|"] for name in gantt.machines])
    header, *names = padded.split("\n")
    margin = len(header)
    cells = min(width, _WIDEST) - margin - 1
    if cells < _FEWEST_CELLS or gantt.most_bars_on_a_machine > cells / _FEWEST_CELLS_PER_BAR:
        return ""

    start, end = gantt.extent
    scale = _Scale(start, end, cells)
    keys = _job_keys(gantt, scale)
    axis = _axis(gantt, scale, margin)
    rows = [f"{name}{_row(gantt, machine, scale, keys)}|" for machine, name in enumerate(names)]
    legend = _wrapped(_legend_entries(gantt, keys), margin + cells)
    return "\n".join([*axis, *rows, *legend])


def _shortened(name: str) -> str:
    name = plain(name)
    half = _LONGEST_NAME // 2 - 1
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}..{name[-half:]}"


def _job_keys(gantt: Gantt, scale: _Scale) -> list[str]:
    """The keys are the jobs' own names where each is simple and fits its bars, and else letters."""
    names = [job.name for job in gantt.jobs]
    are_simple = all(name.isascii() and name.isalnum() for name in names)
    if are_simple and all(len(names[bar.job]) <= max(1, scale.length(bar.pieces[0])) for bar in gantt.bars):
        return names
    return list(ascii_uppercase[: len(names)])


def _row(gantt: Gantt, machine: int, scale: _Scale, keys: list[str]) -> str:
    row = [" "] * scale.cells

    def fill(spans: Sequence[Span], mark: str) -> None:
        for start, end in spans:
            first = scale.cell(start)
            after_last = scale.cell(end)
            row[first:after_last] = mark * (after_last - first)

    fill(gantt.closed[machine], _CLOSED)
    for setup in gantt.setups:
        if setup.machine == machine:
            fill(setup.pieces, _SETUP)
    bars = [bar for bar in gantt.bars if bar.machine == machine]
    bars.sort(key=lambda bar: (bar.start, bar.end))
    for bar in bars:
        fill(bar.pieces, _LATE if gantt.jobs[bar.job].late_by else _WORK)

    _write_keys(row, bars, scale, keys)
    return "".join(row)


def _write_keys(row: list[str], bars: Sequence[Bar], scale: _Scale, keys: list[str]) -> None:
    """Work that is shorter than a cell still gets its key, by moving its neighbours' keys along."""
    first_free = 0
    cells_needed = sum(len(keys[bar.job]) for bar in bars)
    for bar in bars:
        key = keys[bar.job]
        wanted = max(scale.cell(bar.start), first_free)
        first = min(wanted, scale.cells - cells_needed)
        first_free = first + len(key)
        row[first:first_free] = key
        cells_needed -= len(key)


def _axis(gantt: Gantt, scale: _Scale, margin: int) -> list[str]:
    """The axis has a line of days, if the ticks name any, above a line of times."""
    ticks = gantt.ticks(scale.cells / _CELLS_PER_TICK)
    columns = [margin + scale.cell(tick.at) for tick in ticks]
    width = margin + scale.cells + 1
    days = _label_line([tick.day for tick in ticks], columns, width, first_may_move=True)
    times = _label_line([tick.label for tick in ticks], columns, width, first_may_move=False)
    return [line for line in (days, times) if line]


def _label_line(labels: Sequence[str], columns: Sequence[int], width: int, first_may_move: bool) -> str:
    """Writes each label at its column, from right to left, and leaves out those that have no room.

    With `first_may_move`, the first label moves left into the margin instead.
    """
    line = ""
    line_start = width + 1  # Each label keeps a space after it, which the last one does not need.
    for index in reversed(range(len(labels))):
        label = labels[index]
        column = columns[index]
        rightmost_column = line_start - len(label) - 1
        if index == 0 and first_may_move:
            column = min(column, rightmost_column)
        if label and 0 <= column <= rightmost_column:
            line = label.ljust(line_start - column) + line
            line_start = column
    return (" " * line_start + line).rstrip()


def _legend_entries(gantt: Gantt, keys: list[str]) -> list[str]:
    entries = [f"{key} {_shortened(job.name)}" for key, job in zip(keys, gantt.jobs, strict=True) if key != job.name]
    if gantt.has_late_jobs:
        entries.append(f"{_LATE} late")
    if gantt.setups:
        entries.append(f"{_SETUP} changeover")
    if any(gantt.closed):
        entries.append(f"{_CLOSED} not working")
    return entries


def _wrapped(entries: Sequence[str], width: int) -> Iterator[str]:
    """Joins the entries into lines, and never breaks one."""
    line = ""
    for entry in entries:
        if not line:
            line = entry
        elif len(line) + 2 + len(entry) <= width:
            line += f"  {entry}"
        else:
            yield line
            line = entry
    if line:
        yield line
