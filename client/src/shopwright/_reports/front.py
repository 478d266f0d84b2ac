"""The Pareto plot: one point for each plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import TypeAlias

from shopwright import v1
from shopwright._reports.axis import round_ticks
from shopwright._reports.drawing import (
    BLUE,
    GRID_STROKE,
    HALF_WIDTH,
    LINE_SWATCH,
    MARGIN,
    WIDTH,
    Drawing,
    LegendKey,
    label_room,
    paint,
)
from shopwright._reports.markup import element
from shopwright._rows import metric_name
from shopwright._text import number

_TOP = 30
"""The plot begins this many pixels down, below the name of its vertical axis."""
_BOTTOM = _TOP + 200
"""The plot ends here. A higher one would separate its points better, but push the chosen plan off the screen."""
_MOST_PLOTS = 6
"""So many plots show all pairs of four objectives. Further pairs are left out, since their number grows quickly."""
_MOST_VERTICAL_STEPS = 8
"""The grid divides the plot's height into no more steps than this, so that their labels stay apart."""
_ROOM_PER_HORIZONTAL_STEP = 90
"""The horizontal axis has at most one step for so many pixels of the chart, which leaves room for long numbers."""
_PADDING_SHARE = 0.07
"""An axis reaches this share of the values' spread beyond them, so that no point lies on the plot's edge."""
_FLAT_PADDING_SHARE = 0.01
"""Where all plans have one value, the axis reaches this share of it each way, so that its ticks read differently."""

ObjectiveValues: TypeAlias = dict[str, list[float]]
"""Each objective's name leads to its value in each plan."""


@dataclass(frozen=True)
class _Axis:
    """An axis maps one objective's values to pixels: `low` to `start`, and `high` to `end`."""

    low: float
    high: float
    start: float
    end: float
    ticks: list[float]

    def pixel(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def objective_values(response: v1.SolveResponse) -> ObjectiveValues:
    values = {}
    for objective in response.objectives:
        name = metric_name(objective.metric)
        values[name.replace("_", " ")] = [getattr(solution.metrics, name) for solution in response.solutions]
    return values


def plan_label(values: ObjectiveValues, index: int) -> str:
    figures = ", ".join(f"{name} {number(by_plan[index])}" for name, by_plan in values.items())
    return f"Plan {index + 1}: {figures}"


def draw_front(response: v1.SolveResponse) -> list[Drawing]:
    """Draws one plot for each pair of objectives."""
    values = objective_values(response)
    pairs = list(combinations(values, 2))[:_MOST_PLOTS]
    width = WIDTH if len(pairs) == 1 else HALF_WIDTH
    return [_plot(response, values, x_name, y_name, width) for x_name, y_name in pairs]


def _plot(response: v1.SolveResponse, values: ObjectiveValues, x_name: str, y_name: str, width: float) -> Drawing:
    y_axis = _axis_for(values[y_name], _BOTTOM, _TOP, _MOST_VERTICAL_STEPS)
    left = label_room(map(number, y_axis.ticks))
    right = width - 2 * MARGIN
    x_axis = _axis_for(values[x_name], left, right, width / _ROOM_PER_HORIZONTAL_STEP)

    drawing = Drawing(f"{y_name.capitalize()} against {x_name}", width)
    drawing.text(MARGIN, 16, y_name)
    _draw_grid(drawing, x_axis, y_axis)
    drawing.text((left + right) / 2, _BOTTOM + 30, x_name, anchor="middle")

    points = [(x_axis.pixel(x), y_axis.pixel(y)) for x, y in zip(values[x_name], values[y_name], strict=True)]
    for segment, solution in zip(pairwise(points), response.solutions[1:], strict=True):
        if solution.connected:
            drawing.line(segment, BLUE, 2)
    for index, (x, y) in enumerate(points):
        tip = element("title", plan_label(values, index))
        circle = element("circle", tip, cx=x, cy=y, r=6, fill=BLUE, data_plan=index, **paint("stroke", "ink"))
        drawing.shapes.append(circle)

    drawing.height = _BOTTOM + 44
    if any(solution.connected for solution in response.solutions):
        drawing.legend([LegendKey("every point on a line is a plan too", BLUE, LINE_SWATCH)])
    return drawing


def _axis_for(values: Sequence[float], start: float, end: float, most_steps: float) -> _Axis:
    padding = (max(values) - min(values)) * _PADDING_SHARE
    if not padding:
        padding = max(1, abs(values[0]) * _FLAT_PADDING_SHARE)
    low = min(values) - padding
    high = max(values) + padding
    are_whole = all(value % 1 == 0 for value in values)
    return _Axis(low, high, start, end, round_ticks(low, high, most_steps, whole=are_whole))


def _draw_grid(drawing: Drawing, x_axis: _Axis, y_axis: _Axis) -> None:
    for tick in y_axis.ticks:
        y = y_axis.pixel(tick)
        drawing.line([(x_axis.start, y), (x_axis.end, y)], width=GRID_STROKE)
        drawing.text(x_axis.start - 6, y, number(tick), "muted", "end")
    for tick in x_axis.ticks:
        x = x_axis.pixel(tick)
        drawing.line([(x, _TOP), (x, _BOTTOM)], width=GRID_STROKE)
        drawing.text(x, _BOTTOM + 12, number(tick), "muted", "middle")
