"""Bar charts: amounts by period, and shares of a capacity."""

from collections.abc import Sequence
from typing import NamedTuple

from shopwright._reports.axis import period_ticks, round_ticks
from shopwright._reports.drawing import MARGIN, WIDTH, Drawing, label_room, shortened, text_width
from shopwright._text import number

HALF_WIDTH = WIDTH // 2
_PLOT_HEIGHT = 120
_METER_ROW = 22


class Series(NamedTuple):
    name: str
    colour: str
    values: Sequence[float]


class Meter(NamedTuple):
    name: str
    parts: Sequence[float]
    whole: float
    note: str


def columns(title: str, stack: Sequence[Series], line: Series | None = None) -> Drawing:
    """One column for each period. Values below 0 hang from the axis; `line` is drawn as steps."""
    periods = len(stack[0].values)
    drawing = Drawing(title, HALF_WIDTH if periods <= 60 else WIDTH)
    drawing.heading(title)
    stacks = list(zip(*(series.values for series in stack), strict=True))
    high = max([*(sum(max(value, 0) for value in each) for each in stacks), *(line.values if line else ())])
    low = min(sum(min(value, 0) for value in each) for each in stacks)
    high = high if high > low else low + 1
    ticks = round_ticks(low, high, 5, whole=all(value % 1 == 0 for each in stacks for value in each) and high >= 1)
    left = label_room(map(number, ticks))
    top = drawing.height + 8
    step = (drawing.width - MARGIN - left) / periods

    def y(value: float) -> float:
        return top + (high - value) / (high - low) * _PLOT_HEIGHT

    for tick in ticks:
        drawing.line([(left, y(tick)), (drawing.width - MARGIN, y(tick))], "rule" if tick else "muted", 0.6)
        drawing.text(left - 6, y(tick), number(tick), "muted", "end")
    for place, values in enumerate(stacks):
        above = below = 0.0
        against = f", {line.name} {number(line.values[place])}" if line else ""
        for series, value in zip(stack, values, strict=True):
            above = above + max(value, 0)
            below = below + min(value, 0)
            if value:
                tip = f"Period {place + 1}: {series.name} {number(abs(value))}{against}"
                upper = y(above if value > 0 else below - value)
                drawing.box(left + (place + 0.12) * step, upper, step * 0.76, y(0) - y(abs(value)), series.colour, tip)
    if line:
        corners = [(left + (at + side) * step, y(value)) for at, value in enumerate(line.values) for side in (0, 1)]
        drawing.line(corners, line.colour, 1.5)
    drawing.height = top + _PLOT_HEIGHT + 12
    for period in period_ticks(periods, step * periods / 28):
        drawing.text(left + period.at * step, drawing.height, period.label, "muted", "middle")
    drawing.height += 10
    drawing.text(drawing.width - MARGIN, drawing.height + 10, "period", "muted", "end")
    used = [series for series in stack if any(series.values)] or stack[:1]
    drawing.legend([*((each.name, each.colour, 12) for each in used), *([(line.name, line.colour, 2)] if line else [])])
    return drawing


def meters(title: str, rows: Sequence[Meter], parts: Sequence[tuple[str, str]], rest: str = "") -> Drawing:
    """One bar for each row, all on one scale. `parts` are names and colours; `rest` names what is left of the whole."""
    drawing = Drawing(title)
    drawing.heading(title)
    left = label_room(row.name for row in rows)
    right = drawing.width - MARGIN - 10 - min(320, max(text_width(row.note) for row in rows))
    scale = (right - left) / (max(max(row.whole, sum(row.parts)) for row in rows) or 1)
    for row in rows:
        x = left
        y = drawing.height
        drawing.text(left - 8, y + _METER_ROW / 2, shortened(row.name, left - MARGIN - 8), anchor="end")
        drawing.box(left, y + 3, row.whole * scale, _METER_ROW - 6, "rule")
        for (name, colour), amount in zip(parts, row.parts, strict=True):
            if amount > 0:
                drawing.box(x, y + 3, amount * scale, _METER_ROW - 6, colour, f"{row.name}: {name}")
                x += amount * scale
        drawing.text(max(x, left + row.whole * scale) + 10, y + _METER_ROW / 2, row.note, "muted")
        drawing.height += _METER_ROW
    drawing.height += 6
    used = [(name, colour, 12) for at, (name, colour) in enumerate(parts) if any(row.parts[at] for row in rows)]
    drawing.legend([*used, (rest, "rule", 12)] if rest else [])
    return drawing
