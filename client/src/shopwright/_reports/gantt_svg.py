"""A Gantt chart as a still picture, by machine."""

from collections import Counter
from collections.abc import Callable

from shopwright._reports.drawing import MARGIN, ON_BAR, WIDTH, Drawing, label_room, shortened, text_width
from shopwright._reports.gantt import Bar, Gantt

_WIDEST = 4000
_ROOM_PER_BAR = 16
_ROOM_PER_TICK = 56


def draw_gantt(gantt: Gantt, title: str, note: str) -> Drawing:
    busiest = max(Counter(bar.machine for bar in gantt.bars).values())
    drawing = Drawing(title, min(_WIDEST, max(WIDTH, busiest * _ROOM_PER_BAR)))
    drawing.heading(title, note)
    left = label_room(gantt.machines)
    right = drawing.width - MARGIN
    start, end = gantt.extent
    row = 32 if len(gantt.machines) <= 20 else 24
    top = drawing.height + (38 if gantt.clock else 22)
    bottom = top + row * len(gantt.machines)

    def x(time: float) -> float:
        return left + (min(max(time, start), end) - start) / (end - start) * (right - left)

    for place, name in enumerate(gantt.machines):
        y = top + place * row
        drawing.text(left - 8, y + row / 2, shortened(name, left - MARGIN - 8), anchor="end")
        for begins, ends in gantt.closed[place]:
            if x(ends) > x(begins):
                drawing.box(x(begins), y, x(ends) - x(begins), row, "closed")
    for place in range(len(gantt.machines) + 1):
        drawing.line([(left, top + place * row), (right, top + place * row)], width=0.6)
    _axis(drawing, gantt, x, top, bottom)

    colouring = next(iter(gantt.colourings().values()))
    for bar in gantt.setups:
        _pieces(drawing, bar, x, top + (bar.machine + 0.5) * row, row / 3, "setup", f"Changeover {bar.note}")
    for bar in gantt.bars:
        _work(drawing, gantt, bar, x, top + (bar.machine + 0.5) * row, row - 10, colouring.of_job[bar.job])
    if gantt.now is not None and start <= gantt.now <= end:
        drawing.line([(x(gantt.now), top), (x(gantt.now), bottom + 6)], "ink", 1.5)
        drawing.text(x(gantt.now), bottom + 12, "now", anchor="middle")
        bottom += 12
    drawing.height = bottom + 10
    drawing.legend([*((name, colour, 12) for name, colour in colouring.keys), *marks_of(gantt)])
    return drawing


def marks_of(gantt: Gantt) -> list[tuple[str, str, float]]:
    """The legend's keys for the marks that this chart uses."""
    marks = [
        (gantt.setups, ("changeover", "setup", 7)),
        (any(gantt.closed), ("not working", "closed", 14)),
        (any(job.late_by for job in gantt.jobs), (f"late {gantt.job_word}", "late", 3)),
    ]
    return [key for used, key in marks if used]


def _axis(drawing: Drawing, gantt: Gantt, x: Callable[[float], float], top: float, bottom: float) -> None:
    ticks = gantt.ticks((x(gantt.extent[1]) - x(gantt.extent[0])) / _ROOM_PER_TICK)
    free_from = float(drawing.width)
    for tick in reversed(ticks):
        at = x(tick.at - 0.5 * bool(gantt.periods))
        drawing.line([(at, top - 3), (at, bottom)], width=1.2 if tick.day else 0.6)
        middle = min(x(tick.at), drawing.width - text_width(tick.label) / 2 - 2)
        drawing.text(middle, top - 12, tick.label, "muted", "middle")
        # The first day gives way to the second rather than go unnamed.
        latest = free_from - text_width(tick.day) - 8
        if tick.day and (at - 16 <= latest or (tick is ticks[0] and latest >= 0)):
            drawing.text(free_from := min(at - 16, latest), top - 28, tick.day)


def _pieces(
    drawing: Drawing, bar: Bar, x: Callable[[float], float], middle: float, height: float, colour: str, tip: str
) -> None:
    if len(bar.pieces) > 1:
        drawing.box(x(bar.start), middle - 1, max(x(bar.end) - x(bar.start) - 1, 0), 2, colour, tip)
    for begins, ends in bar.pieces:
        width = x(ends) - x(begins)
        drawing.box(x(begins), middle - height / 2, width - 1 if width > 3 else max(width, 0.5), height, colour, tip)


def _work(
    drawing: Drawing, gantt: Gantt, bar: Bar, x: Callable[[float], float], middle: float, height: float, colour: str
) -> None:
    job = gantt.jobs[bar.job]
    label = f"{job.name} {bar.step}".strip()
    tip = ", ".join(filter(None, [label, bar.note, job.late_by and f"late by {job.late_by}"]))
    _pieces(drawing, bar, x, middle, height, colour, tip)
    if job.late_by:
        for piece in bar.pieces:
            _pieces(drawing, bar._replace(pieces=[piece]), x, middle + height / 2 + 2.5, 3, "late", "")
    begins, ends = max(bar.pieces, key=lambda piece: piece[1] - piece[0])
    choices = [label] * bool(gantt.periods) + [job.name, gantt.short_names[bar.job]]
    if fitting := [each for each in choices if text_width(each[:200]) <= x(ends) - x(begins) - 3]:
        drawing.text((x(begins) + x(ends)) / 2, middle, fitting[0], ON_BAR, "middle")
