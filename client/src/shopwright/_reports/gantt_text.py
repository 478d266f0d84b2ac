"""A small plan's Gantt chart in ASCII, which survives every terminal, pipe and log."""

from collections import Counter
from collections.abc import Callable, Iterator
from string import ascii_uppercase

from shopwright import v1
from shopwright._reports.gantt import Gantt
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from shopwright._text import plain, table

_MOST_MACHINES = 24
_LONGEST_NAME = 18
_NARROWEST = 20
_WIDEST = 120
_WORK = "="
_LATE = "!"
_SETUP = "~"
_CLOSED = "."


def render_text(request: v1.SolveRequest, response: v1.SolveResponse, width: int = 80) -> str:
    """Empty for a front, and for a plan that has no timed operations or more than the width can show."""
    gantt = gantt_of(PlanRows(request, response.solutions[0])) if len(response.solutions) == 1 else None
    if not gantt or gantt.periods or len(gantt.machines) > _MOST_MACHINES or len(gantt.jobs) > len(ascii_uppercase):
        return ""
    # A table pads names by their width on the screen; its empty header gives the margin's width.
    margin, *names = table(["", "|"], [[_short(name), "|"] for name in gantt.machines]).split("\n")
    cells = min(width, _WIDEST) - len(margin) - 1
    if cells < _NARROWEST or max(Counter(bar.machine for bar in gantt.bars).values()) > cells / 3:
        return ""
    start, end = gantt.extent

    def cell(time: float) -> int:
        return min(cells, max(0, round((time - start) / (end - start) * cells)))

    keys = _keys(gantt, cell)
    lines = _axis(gantt, len(margin), cells, cell)
    lines += [f"{name}{_row(gantt, place, cells, cell, keys)}|" for place, name in enumerate(names)]
    return "\n".join([*lines, *_legend(gantt, keys, len(margin) + cells)])


def _short(name: str) -> str:
    name = plain(name)
    half = _LONGEST_NAME // 2 - 1
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}..{name[-half:]}"


def _keys(gantt: Gantt, cell: Callable[[float], int]) -> list[str]:
    """The jobs' own names where each fits its bars, and else letters."""
    names = [job.name for job in gantt.jobs]
    simple = all(name.isascii() and name.isalnum() for name in names)
    if simple and all(len(names[bar.job]) <= max(1, cell(bar.pieces[0][1]) - cell(bar.start)) for bar in gantt.bars):
        return names
    return list(ascii_uppercase[: len(names)])


def _row(gantt: Gantt, machine: int, cells: int, cell: Callable[[float], int], keys: list[str]) -> str:
    row = [" "] * cells

    def fill(begins: float, ends: float, mark: str) -> None:
        row[cell(begins) : cell(ends)] = mark * (cell(ends) - cell(begins))

    for span in gantt.closed[machine]:
        fill(*span, _CLOSED)
    for piece in (piece for setup in gantt.setups if setup.machine == machine for piece in setup.pieces):
        fill(*piece, _SETUP)
    bars = sorted((bar for bar in gantt.bars if bar.machine == machine), key=lambda bar: (bar.start, bar.end))
    for bar in bars:
        for piece in bar.pieces:
            fill(*piece, _LATE if gantt.jobs[bar.job].late_by else _WORK)
    # Work shorter than a cell still gets its key, by moving its neighbours' keys along.
    free = 0
    needed = sum(len(keys[bar.job]) for bar in bars)
    for bar in bars:
        key = keys[bar.job]
        at = min(max(cell(bar.start), free), cells - needed)
        free = at + len(key)
        needed = needed - len(key)
        row[at:free] = key
    return "".join(row)


def _axis(gantt: Gantt, margin: int, cells: int, cell: Callable[[float], int]) -> list[str]:
    """A label that has no room is left out, but the first day moves into the margin."""
    ticks = gantt.ticks(cells / 7)
    lines = []
    for labels in ([tick.day for tick in ticks], [tick.label for tick in ticks]):
        line = ""
        free_until = margin + cells + 2
        for tick, label in reversed(list(zip(ticks, labels, strict=True))):
            at = margin + cell(tick.at)
            latest = free_until - len(label) - 1
            at = min(at, latest) if tick is ticks[0] and label == tick.day else at
            if label and 0 <= at <= latest:
                line = label.ljust(free_until - at) + line
                free_until = at
        lines.append((" " * free_until + line).rstrip())
    return [line for line in lines if line]


def _legend(gantt: Gantt, keys: list[str], width: int) -> Iterator[str]:
    entries = [f"{key} {_short(job.name)}" for key, job in zip(keys, gantt.jobs, strict=True) if key != job.name]
    entries += [f"{_LATE} late"] * any(job.late_by for job in gantt.jobs)
    entries += [f"{_SETUP} changeover"] * bool(gantt.setups) + [f"{_CLOSED} not working"] * any(gantt.closed)
    line = ""
    for entry in entries:
        if line and len(line) + len(entry) + 2 > width:
            yield line
            line = ""
        line += "  " * bool(line) + entry
    if line:
        yield line
