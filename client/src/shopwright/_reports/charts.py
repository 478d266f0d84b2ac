"""Bar charts: amounts by period, and shares of a capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shopwright._reports.axis import period_ticks, round_ticks
from shopwright._reports.drawing import (
    BOLD_STROKE,
    GRID_STROKE,
    HALF_WIDTH,
    LINE_SWATCH,
    MARGIN,
    WIDTH,
    Drawing,
    LegendKey,
    label_room,
    text_width,
)
from shopwright._text import number

_PLOT_HEIGHT = 120
"""The columns have this many pixels of height, which is little because a report may show dozens of such charts."""
_MOST_PERIODS_AT_HALF_WIDTH = 60
"""A chart of more periods takes the whole width, since its columns would be only a few pixels wide."""
_MOST_VALUE_STEPS = 5
"""The grid divides the plot's height into no more steps than this, so that their labels stay apart."""
_ROOM_PER_PERIOD_LABEL = 28
"""The labels of periods are at least this many pixels apart, which is enough for three digits."""
_COLUMN_SHARE = 0.76
"""A column fills this share of its period's width, so that neighbours stay apart."""
_COLUMN_INSET = 0.12
"""This share of a period's width is half of what its column leaves, and centres the column."""
_METER_ROW_HEIGHT = 22
"""A meter's row has this many pixels, for a line of text and a gap."""
_WIDEST_METER_NOTE = 320
"""No more pixels than this are kept for the notes after the meters, since the bars lose what they take."""


class Series(NamedTuple):
    """A series holds one value for each period."""

    name: str
    colour: str
    values: Sequence[float]


class Meter(NamedTuple):
    """A meter is a horizontal bar that shows how much of a whole its parts take up."""

    name: str
    parts: Sequence[float]
    whole: float
    note: str
    """This text follows the bar."""


@dataclass(frozen=True)
class _Plot:
    """A plot is the area of a column chart that holds the data. It converts periods and values to pixels."""

    left: float
    top: float
    period_width: float
    low: float
    high: float

    def x(self, periods: float) -> float:
        return self.left + periods * self.period_width

    def y(self, value: float) -> float:
        return self.top + (self.high - value) / (self.high - self.low) * _PLOT_HEIGHT


def columns(title: str, stack: Sequence[Series], line: Series | None = None) -> Drawing:
    """Draws one stacked column for each period. Values below 0 hang from the axis, and `line` is drawn as steps."""
    periods = len(stack[0].values)
    drawing = Drawing(title, HALF_WIDTH if periods <= _MOST_PERIODS_AT_HALF_WIDTH else WIDTH)
    drawing.heading(title)

    low, high = _value_range(stack, line)
    are_whole = all(value % 1 == 0 for series in stack for value in series.values)
    ticks = round_ticks(low, high, _MOST_VALUE_STEPS, whole=are_whole and high >= 1)
    left = label_room(map(number, ticks))
    right = drawing.width - MARGIN
    plot = _Plot(left, top=drawing.height + 8, period_width=(right - left) / periods, low=low, high=high)

    for tick in ticks:
        y = plot.y(tick)
        drawing.line([(left, y), (right, y)], "rule" if tick else "muted", GRID_STROKE)
        drawing.text(left - 6, y, number(tick), "muted", "end")
    for index in range(periods):
        _draw_column(drawing, plot, index, stack, line)
    if line:
        _draw_steps(drawing, plot, line)
    _draw_period_axis(drawing, plot, periods)
    drawing.legend(_column_keys(stack, line))
    return drawing


def _value_range(stack: Sequence[Series], line: Series | None) -> tuple[float, float]:
    by_period = list(zip(*(series.values for series in stack), strict=True))
    bottoms = [sum(min(value, 0) for value in values) for values in by_period]
    tops = [sum(max(value, 0) for value in values) for values in by_period]
    if line:
        tops.extend(line.values)
    low = min(bottoms)
    high = max(tops)
    if high > low:
        return low, high
    return low, low + 1


def _draw_column(drawing: Drawing, plot: _Plot, index: int, stack: Sequence[Series], line: Series | None) -> None:
    x = plot.x(index + _COLUMN_INSET)
    width = plot.period_width * _COLUMN_SHARE
    comparison = f", {line.name} {number(line.values[index])}" if line else ""

    above = below = 0.0
    for series in stack:
        value = series.values[index]
        above += max(value, 0)
        below += min(value, 0)
        if value:
            upper_edge = above if value > 0 else below - value
            height = plot.y(0) - plot.y(abs(value))
            tip = f"Period {index + 1}: {series.name} {number(abs(value))}{comparison}"
            drawing.box(x, plot.y(upper_edge), width, height, series.colour, tip)


def _draw_steps(drawing: Drawing, plot: _Plot, line: Series) -> None:
    corners = []
    for index, value in enumerate(line.values):
        corners.append((plot.x(index), plot.y(value)))
        corners.append((plot.x(index + 1), plot.y(value)))
    drawing.line(corners, line.colour, BOLD_STROKE)


def _draw_period_axis(drawing: Drawing, plot: _Plot, periods: int) -> None:
    drawing.height = plot.top + _PLOT_HEIGHT + 12
    most_labels = plot.period_width * periods / _ROOM_PER_PERIOD_LABEL
    for tick in period_ticks(periods, most_labels):
        drawing.text(plot.x(tick.at), drawing.height, tick.label, "muted", "middle")
    drawing.height += 10
    drawing.text(drawing.width - MARGIN, drawing.height + 10, "period", "muted", "end")


def _column_keys(stack: Sequence[Series], line: Series | None) -> list[LegendKey]:
    """A series that is 0 throughout gets no key, but an empty chart still names its first."""
    shown = [series for series in stack if any(series.values)] or stack[:1]
    keys = [LegendKey(series.name, series.colour) for series in shown]
    if line:
        keys.append(LegendKey(line.name, line.colour, LINE_SWATCH))
    return keys


def meters(title: str, rows: Sequence[Meter], parts: Sequence[LegendKey], rest: str = "") -> Drawing:
    """Draws one bar for each row, all on one scale.

    `parts` names and colours the parts of each row. `rest` names what they leave of the whole; without it, the chart
    has no legend.
    """
    drawing = Drawing(title)
    drawing.heading(title)

    left = label_room(row.name for row in rows)
    note_room = min(_WIDEST_METER_NOTE, max(text_width(row.note) for row in rows))
    right = drawing.width - MARGIN - 10 - note_room
    largest_amount = max(max(row.whole, sum(row.parts)) for row in rows)
    scale = (right - left) / (largest_amount or 1)

    for row in rows:
        _draw_meter(drawing, row, parts, left, scale)
    drawing.height += 6

    keys = []
    if rest:
        keys = [key for index, key in enumerate(parts) if any(row.parts[index] for row in rows)]
        keys.append(LegendKey(rest, "rule"))
    drawing.legend(keys)
    return drawing


def _draw_meter(drawing: Drawing, row: Meter, parts: Sequence[LegendKey], left: float, scale: float) -> None:
    middle = drawing.height + _METER_ROW_HEIGHT / 2
    bar_top = drawing.height + 3
    bar_height = _METER_ROW_HEIGHT - 6
    whole_width = row.whole * scale
    drawing.row_label(row.name, left, middle)
    drawing.box(left, bar_top, whole_width, bar_height, "rule")

    x = left
    for part, amount in zip(parts, row.parts, strict=True):
        if amount > 0:
            drawing.box(x, bar_top, amount * scale, bar_height, part.colour, f"{row.name}: {part.name}")
            x += amount * scale
    drawing.text(max(x, left + whole_width) + 10, middle, row.note, "muted")
    drawing.height += _METER_ROW_HEIGHT
