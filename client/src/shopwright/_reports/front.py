"""The Pareto plot: one point for each plan."""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise

from shopwright import v1
from shopwright._reports.axis import round_ticks
from shopwright._reports.charts import HALF_WIDTH
from shopwright._reports.drawing import BLUE, MARGIN, WIDTH, Drawing, label_room, paint
from shopwright._reports.markup import element
from shopwright._rows import metric_name
from shopwright._text import number

_HEIGHT = 200
_MOST_PLOTS = 6


def objective_values(response: v1.SolveResponse) -> dict[str, list[float]]:
    names = [metric_name(each.metric) for each in response.objectives]
    return {name.replace("_", " "): [getattr(each.metrics, name) for each in response.solutions] for name in names}


def draw_front(response: v1.SolveResponse) -> list[Drawing]:
    """One plot for each pair of objectives."""
    values = objective_values(response)
    pairs = list(combinations(values, 2))[:_MOST_PLOTS]
    return [_plot(response, values, *pair, WIDTH if len(pairs) == 1 else HALF_WIDTH) for pair in pairs]


def _plot(response: v1.SolveResponse, values: dict[str, list[float]], across: str, up: str, width: float) -> Drawing:
    drawing = Drawing(f"{up.capitalize()} against {across}", width)
    drawing.text(MARGIN, 16, up)
    top = 30
    bottom = 30 + _HEIGHT
    right = width - 2 * MARGIN
    y, y_ticks = _scale(values[up], bottom, top, 8)
    left = label_room(map(number, y_ticks))
    x, x_ticks = _scale(values[across], left, right, width / 90)
    for tick in y_ticks:
        drawing.line([(left, y(tick)), (right, y(tick))], width=0.6)
        drawing.text(left - 6, y(tick), number(tick), "muted", "end")
    for tick in x_ticks:
        drawing.line([(x(tick), top), (x(tick), bottom)], width=0.6)
        drawing.text(x(tick), bottom + 12, number(tick), "muted", "middle")
    drawing.text((left + right) / 2, bottom + 30, across, anchor="middle")
    points = [(x(a), y(b)) for a, b in zip(values[across], values[up], strict=True)]
    for segment, solution in zip(pairwise(points), response.solutions[1:], strict=True):
        if solution.connected:
            drawing.line(segment, BLUE, 2)
    for place, (at_x, at_y) in enumerate(points):
        tip = f"Plan {place + 1}: " + ", ".join(f"{name} {number(each[place])}" for name, each in values.items())
        point = element("circle", element("title", tip), cx=at_x, cy=at_y, r=6, fill=BLUE, data_plan=place)
        point.attrib |= paint("stroke", "ink")
        drawing.shapes.append(point)
    drawing.height = bottom + 44
    if any(solution.connected for solution in response.solutions):
        drawing.legend([("every point on a line is a plan too", BLUE, 2)])
    return drawing


def _scale(
    values: Sequence[float], begins: float, ends: float, most_ticks: float
) -> tuple[Callable[[float], float], list[float]]:
    padding = (max(values) - min(values)) * 0.07 or max(1, abs(values[0]) * 0.01)
    low = min(values) - padding
    high = max(values) + padding
    ticks = round_ticks(low, high, most_ticks, whole=all(value % 1 == 0 for value in values))
    return lambda value: begins + (value - low) / (high - low) * (ends - begins), ticks
