"""A response's main chart as an SVG file."""

import textwrap
from collections.abc import Sequence
from xml.etree.ElementTree import tostring

from shopwright import v1
from shopwright._reports.contents import contents_of
from shopwright._reports.drawing import DARK_STYLE, MARGIN, WIDTH, Drawing, paint
from shopwright._reports.figures import figures_of, title_of
from shopwright._reports.front import draw_front
from shopwright._reports.gantt_svg import draw_gantt
from shopwright._reports.markup import element
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from shopwright._summary import verdict


def render_svg(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    """The Gantt chart; failing that the loads; for a front its plot; and with no plan, the reason."""
    title = title_of(request, response)
    head = Drawing(title)
    if len(response.solutions) != 1:
        head.heading(title, verdict(response))
        for item in response.conflict.items:
            for line in textwrap.wrap(item.message, 130, initial_indent="• "):
                head.text(MARGIN, head.height + 12, line)
                head.height += 18
        return _file([head, *(draw_front(response) if response.solutions else [])])
    plan = PlanRows(request, response.solutions[0])
    notes = [
        f"{each.name} {each.value} {each.unit}".strip() + f", {each.note}" * (each.note != "objective")
        for each in figures_of(request, response, response.solutions[0])
        if each.note
    ]
    if gantt := gantt_of(plan):
        return _file([draw_gantt(gantt, title, " · ".join(filter(None, [*notes, gantt.axis_name])))])
    head.heading(title, " · ".join(notes))
    return _file([head, *(part for part in contents_of(plan) if isinstance(part, Drawing))])


def _file(drawings: Sequence[Drawing]) -> str:
    """Left to right and then down, on a background of its own, so that it reads on any page."""
    whole = Drawing(drawings[0].title, max(WIDTH, drawings[0].width))
    x = y = 0.0
    for drawing in drawings:
        if x + drawing.width > whole.width:
            x = 0
            y = whole.height
        whole.shapes.append(element("g", *drawing.shapes, transform=f"translate({x:g} {y:g})"))
        x = x + drawing.width
        whole.height = max(whole.height, y + drawing.height)
    whole.height += 6
    paper = element("rect", width=whole.width, height=whole.height, rx=8, **paint("fill", "paper"))
    whole.shapes[:0] = [element("style", DARK_STYLE), paper]
    root = whole.svg(xmlns="http://www.w3.org/2000/svg", width=whole.width, height=whole.height)
    return tostring(root, encoding="unicode") + "\n"
