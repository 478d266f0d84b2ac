"""A response's main chart as an SVG file."""

import textwrap
from collections.abc import Sequence
from xml.etree.ElementTree import tostring

from shopwright import v1
from shopwright._reports.contents import contents_of
from shopwright._reports.drawing import DARK_STYLE, MARGIN, WIDTH, Drawing, paint
from shopwright._reports.figures import Figure, figures_of, title_of
from shopwright._reports.front import draw_front
from shopwright._reports.gantt_svg import draw_gantt
from shopwright._reports.markup import element
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from shopwright._summary import verdict

_LETTERS_PER_LINE = 130
"""SVG does not wrap text, so a conflict's messages are wrapped at about the letters that the picture's width holds."""


def render_svg(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    """Draws a plan's Gantt chart, or its loads if it has none. A front gets its plot, and no plan gets the reason."""
    if len(response.solutions) == 1:
        return _svg_file(_draw_plan(request, response))
    drawings = [_draw_verdict(request, response)]
    if response.solutions:
        drawings += draw_front(response)
    return _svg_file(drawings)


def _draw_verdict(request: v1.SolveRequest, response: v1.SolveResponse) -> Drawing:
    title = title_of(request, response)
    drawing = Drawing(title)
    drawing.heading(title, verdict(response))
    for item in response.conflict.items:
        for line in textwrap.wrap(item.message, _LETTERS_PER_LINE, initial_indent="• "):
            drawing.text(MARGIN, drawing.height + 12, line)
            drawing.height += 18
    return drawing


def _draw_plan(request: v1.SolveRequest, response: v1.SolveResponse) -> list[Drawing]:
    title = title_of(request, response)
    solution = response.solutions[0]
    plan = PlanRows(request, solution)
    notes = [_objective_text(figure) for figure in figures_of(request, response, solution) if figure.note]

    if gantt := gantt_of(plan):
        if gantt.axis_name:
            notes.append(gantt.axis_name)
        return [draw_gantt(gantt, title, " · ".join(notes))]

    head = Drawing(title)
    head.heading(title, " · ".join(notes))
    charts = [part for part in contents_of(plan) if isinstance(part, Drawing)]
    return [head, *charts]


def _objective_text(figure: Figure) -> str:
    """A picture shows only objectives, so it leaves out a note that says no more than that."""
    text = f"{figure.name} {figure.value} {figure.unit}".strip()
    return text if figure.note == "objective" else f"{text}, {figure.note}"


def _svg_file(drawings: Sequence[Drawing]) -> str:
    """Lays the drawings out left to right and then down, on a background of their own so that they read on any page."""
    sheet = Drawing(drawings[0].title, max(WIDTH, drawings[0].width))
    x = y = 0.0
    for drawing in drawings:
        if x + drawing.width > sheet.width:
            x = 0
            y = sheet.height
        sheet.shapes.append(element("g", *drawing.shapes, transform=f"translate({x:g} {y:g})"))
        x += drawing.width
        sheet.height = max(sheet.height, y + drawing.height)
    sheet.height += 6

    background = element("rect", width=sheet.width, height=sheet.height, rx=8, **paint("fill", "paper"))
    sheet.shapes = [element("style", DARK_STYLE), background, *sheet.shapes]
    root = sheet.svg(xmlns="http://www.w3.org/2000/svg", width=sheet.width, height=sheet.height)
    return tostring(root, encoding="unicode") + "\n"
