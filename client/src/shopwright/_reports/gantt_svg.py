"""A Gantt chart as a still picture, by machine. Lengths are in pixels."""

from shopwright._reports.drawing import (
    BOLD_STROKE,
    GRID_STROKE,
    MARGIN,
    ON_BAR,
    WIDTH,
    Drawing,
    LegendKey,
    label_room,
    text_width,
)
from shopwright._reports.gantt import Bar, Gantt, Span

_ROOM_PER_BAR = 16
"""The picture widens until the machine with the most bars has this much for each, which holds a very short label."""
_WIDEST = 4000
"""The picture widens no further than this, since a viewer that fits it to a screen shrinks its text as much."""
_ROOM_PER_TICK = 56
"""Ticks are at least this far apart, which is enough for a time of day or a date."""
_ROW_HEIGHT = 32
"""A machine's row is this high, which leaves room around a bar's label."""
_COMPACT_ROW_HEIGHT = 24
"""A compact row's bar is just high enough for its label."""
_MOST_FULL_HEIGHT_ROWS = 20
"""With more machines than this the rows are compact, so that more of them fit on a screen."""
_DAY_STROKE = 1.2
"""The grid line that begins a day is twice as thick as the others."""
_DAY_LABEL_LEAD = 16
"""A day's name begins this far before its tick, about where the centred time below it does."""
_LATE_MARK_HEIGHT = 3
"""A late job's bars are underlined this thickly, which fits into the gap between two rows."""
_NARROWEST_WITH_GAP = 3
"""A wider box gives up one pixel to stand apart from the next. A narrower one needs all that it has."""
_NARROWEST_BOX = 0.5
"""No box is drawn narrower than this, so that the shortest work still shows."""
_OVERLONG_LABEL = 200
"""Only so many letters of a bar's label are measured, so that a very long name costs no more time."""


def draw_gantt(gantt: Gantt, title: str, note: str) -> Drawing:
    wanted_width = max(WIDTH, gantt.most_bars_on_a_machine * _ROOM_PER_BAR)
    drawing = Drawing(title, min(_WIDEST, wanted_width))
    drawing.heading(title, note)
    _GanttPainter(gantt, drawing).draw()
    return drawing


def marks_of(gantt: Gantt) -> list[LegendKey]:
    """Returns the legend's keys for the marks that this chart uses."""
    keys = []
    if gantt.setups:
        keys.append(LegendKey("changeover", "setup", swatch_height=7))
    if any(gantt.closed):
        keys.append(LegendKey("not working", "closed", swatch_height=14))
    if gantt.has_late_jobs:
        keys.append(LegendKey(f"late {gantt.job_word}", "late", swatch_height=_LATE_MARK_HEIGHT))
    return keys


class _GanttPainter:
    """A painter draws a Gantt chart below what a drawing already holds."""

    def __init__(self, gantt: Gantt, drawing: Drawing) -> None:
        self._gantt = gantt
        self._drawing = drawing
        self._start, self._end = gantt.extent
        self._row_height = _ROW_HEIGHT if len(gantt.machines) <= _MOST_FULL_HEIGHT_ROWS else _COMPACT_ROW_HEIGHT
        axis_height = 38 if gantt.clock else 22  # A clock's axis has a second line, for the days.
        self._left = label_room(gantt.machines)
        self._right = drawing.width - MARGIN
        self._top = drawing.height + axis_height
        self._bottom = self._y(len(gantt.machines))

    def draw(self) -> None:
        """Draws from back to front."""
        gantt = self._gantt
        self._draw_rows()
        self._draw_axis()

        colouring = next(iter(gantt.colourings().values()))
        for setup in gantt.setups:
            self._draw_bar(setup, self._row_height / 3, "setup", f"Changeover {setup.note}")
        for bar in gantt.bars:
            self._draw_work(bar, colouring.of_job[bar.job])
        self._drawing.height = self._bottom + 10
        if gantt.now is not None and self._start <= gantt.now <= self._end:
            self._draw_now(gantt.now)

        colour_keys = [LegendKey(name, colour) for name, colour in colouring.keys]
        self._drawing.legend(colour_keys + marks_of(gantt))

    def _x(self, time: float) -> float:
        """A time outside the chart lands on its edge."""
        shown_time = min(max(time, self._start), self._end)
        return self._left + (shown_time - self._start) / (self._end - self._start) * (self._right - self._left)

    def _y(self, rows: float) -> float:
        return self._top + rows * self._row_height

    def _middle_of_row(self, machine: int) -> float:
        return self._y(machine + 0.5)

    def _draw_rows(self) -> None:
        """Draws the machines' names, their non-working time and the lines between them."""
        for machine, name in enumerate(self._gantt.machines):
            self._drawing.row_label(name, self._left, self._middle_of_row(machine))
            for start, end in self._gantt.closed[machine]:
                width = self._x(end) - self._x(start)
                if width > 0:
                    self._drawing.box(self._x(start), self._y(machine), width, self._row_height, "closed")
        for row in range(len(self._gantt.machines) + 1):
            y = self._y(row)
            self._drawing.line([(self._left, y), (self._right, y)], width=GRID_STROKE)

    def _draw_axis(self) -> None:
        """Goes from right to left, so that each day's name knows where the next one begins."""
        drawing = self._drawing
        ticks = self._gantt.ticks((self._x(self._end) - self._x(self._start)) / _ROOM_PER_TICK)
        next_day_x = float(drawing.width)
        for tick in reversed(ticks):
            # A period's label stands in its middle, but its grid line at its start.
            line_x = self._x(tick.at - 0.5 if self._gantt.periods else tick.at)
            stroke = _DAY_STROKE if tick.day else GRID_STROKE
            drawing.line([(line_x, self._top - 3), (line_x, self._bottom)], width=stroke)

            rightmost_label_x = drawing.width - text_width(tick.label) / 2 - 2
            drawing.text(min(self._x(tick.at), rightmost_label_x), self._top - 12, tick.label, "muted", "middle")

            # A day without room goes unnamed, except that the first day's name moves left to make way for the second.
            day_x = line_x - _DAY_LABEL_LEAD
            rightmost_day_x = next_day_x - text_width(tick.day) - 8
            may_move_left = tick is ticks[0] and rightmost_day_x >= 0
            if tick.day and (day_x <= rightmost_day_x or may_move_left):
                next_day_x = min(day_x, rightmost_day_x)
                drawing.text(next_day_x, self._top - 28, tick.day)

    def _draw_now(self, now: float) -> None:
        x = self._x(now)
        self._drawing.line([(x, self._top), (x, self._bottom + 6)], "ink", BOLD_STROKE)
        self._drawing.text(x, self._bottom + 12, "now", anchor="middle")
        self._drawing.height += 12

    def _draw_work(self, bar: Bar, colour: str) -> None:
        job = self._gantt.jobs[bar.job]
        full_label = f"{job.name} {bar.step}".strip()
        lateness = f"late by {job.late_by}" if job.late_by else ""
        tip = ", ".join(part for part in (full_label, bar.note, lateness) if part)
        height = self._row_height - 10
        self._draw_bar(bar, height, colour, tip)

        if job.late_by:
            below_bar = self._middle_of_row(bar.machine) + height / 2 + 2.5
            for piece in bar.pieces:
                self._draw_piece(piece, below_bar, _LATE_MARK_HEIGHT, "late")

        labels = [job.name, self._gantt.short_names[bar.job]]
        if self._gantt.periods:  # A lot's full label gives its quantity.
            labels.insert(0, full_label)
        self._draw_label(bar, labels)

    def _draw_bar(self, bar: Bar, height: float, colour: str, tip: str) -> None:
        """A thin line joins the pieces of a bar that pauses."""
        middle = self._middle_of_row(bar.machine)
        if len(bar.pieces) > 1:
            width = max(self._x(bar.end) - self._x(bar.start) - 1, 0)
            self._drawing.box(self._x(bar.start), middle - 1, width, 2, colour, tip)
        for piece in bar.pieces:
            self._draw_piece(piece, middle, height, colour, tip)

    def _draw_piece(self, piece: Span, middle: float, height: float, colour: str, tip: str = "") -> None:
        start, end = piece
        full_width = self._x(end) - self._x(start)
        width = full_width - 1 if full_width > _NARROWEST_WITH_GAP else max(full_width, _NARROWEST_BOX)
        self._drawing.box(self._x(start), middle - height / 2, width, height, colour, tip)

    def _draw_label(self, bar: Bar, labels: list[str]) -> None:
        """Writes the first label that fits on the bar's longest piece, if any does."""
        start, end = max(bar.pieces, key=lambda piece: piece[1] - piece[0])
        left = self._x(start)
        right = self._x(end)
        for label in labels:
            if text_width(label[:_OVERLONG_LABEL]) <= right - left - 3:
                self._drawing.text((left + right) / 2, self._middle_of_row(bar.machine), label, ON_BAR, "middle")
                return
