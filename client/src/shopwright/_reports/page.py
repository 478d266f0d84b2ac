"""A response as one HTML page that needs no other file and no network."""

import hashlib
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from itertools import groupby
from xml.etree.ElementTree import Element, tostring

from shopwright import v1
from shopwright._reports.contents import Listing, Part, contents_of
from shopwright._reports.drawing import DARK_STYLE, THEME, WIDTH, Drawing
from shopwright._reports.figures import Figure, figures_of, title_of
from shopwright._reports.front import draw_front, objective_values, plan_label
from shopwright._reports.gantt_panel import gantt_panel
from shopwright._reports.markup import element
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows, Row
from shopwright._summary import verdict
from shopwright._text import cell_text

_SCRIPTS = ("axis.js", "painter.js", "gantt.js", "page.js")
_MOST_ROWS = 2000
"""A table shows no more rows than this. A front's plans share them, which keeps its page small."""
_FEWEST_ROWS = 100
"""However many plans a front has, a table may show so many rows, since much fewer would tell little."""
_MOST_OPEN_WARNINGS = 3
"""More warnings than this are folded, so that they do not push the plan off the first screen."""


def render_html(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    title = title_of(request, response)
    code = "\n".join(map(_asset, _SCRIPTS))
    status = v1.SolveStatus.Name(response.status).removeprefix("SOLVE_STATUS_").lower()
    header = element("header", element("h1", title), element("p", verdict(response), class_=f"verdict {status}"))
    main = element("main", *_main(request, response))
    body = element("body", header, main, _verbatim("script", code))
    page = element("html", _head(title, code), body, lang="en")
    return f"<!doctype html>\n{tostring(page, 'unicode', method='html')}\n"


def render_frame(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    """Puts the page in a frame for a notebook, so that neither's styles and scripts reach the other."""
    frame = element("iframe", sandbox="allow-scripts", title="Plan", style="width:100%;height:680px;border:0")
    frame.set("srcdoc", render_html(request, response))
    return tostring(frame, "unicode", method="html")


def _head(title: str, code: str) -> Element:
    """The head's policy lets the page load nothing, and run no script but `code`."""
    digest = b64encode(hashlib.sha256(code.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("link", rel="icon", href="data:,"),
        _verbatim("style", _theme() + _asset("page.css")),
    )


def _verbatim(tag: str, text: str) -> Element:
    """Code must keep its line breaks, which `element` would escape as control codes."""
    node = Element(tag)
    node.text = text
    return node


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _theme() -> str:
    light = "".join(f"--{role}:{colour};" for role, (colour, _) in THEME.items())
    dark = "".join(f"--{role}:{colour};" for role, (_, colour) in THEME.items())
    return f":root{{{light}}}@media (prefers-color-scheme:dark){{:root{{{dark}}}}}{DARK_STYLE}\n"


def _main(request: v1.SolveRequest, response: v1.SolveResponse) -> Iterator[Element]:
    if response.conflict.items:
        yield _conflict(response.conflict)
    if response.warnings:
        yield _warnings(response.warnings)
    if len(response.solutions) == 1:
        yield element("div", *_plan(request, response, response.solutions[0]), id="plan")
    elif response.solutions:
        yield _front(response)
        # The page's script fills this element from the template of the chosen plan.
        yield element("div", id="plan")
        for solution in response.solutions:
            yield element("template", *_plan(request, response, solution))


def _conflict(conflict: v1.Conflict) -> Element:
    heading = element("h2", "These cannot all hold" if len(conflict.items) > 1 else "The reason")
    remark = "Without any one of them, a plan exists." if conflict.minimal else None
    return element("section", heading, _findings(conflict.items), element("p", remark, class_="note"), id="conflict")


def _warnings(warnings: Sequence[v1.Finding]) -> Element:
    return _details(f"Warnings: {len(warnings):,}", _findings(warnings), folded=len(warnings) > _MOST_OPEN_WARNINGS)


def _details(title: str, *children: Element | None, folded: bool) -> Element:
    return element("details", element("summary", title), *children, open=None if folded else "")


def _findings(findings: Iterable[v1.Finding]) -> Element:
    items = [element("li", finding.message, " ", element("code", finding.field)) for finding in findings]
    return element("ul", *items)


def _front(response: v1.SolveResponse) -> Element:
    values = objective_values(response)
    options = [element("option", plan_label(values, index)) for index in range(len(response.solutions))]
    picker = element("label", "Pick a point, or choose here: ", element("select", *options, id="picker"))
    heading = element("h2", f"Trade-offs: {len(options):,} plans")
    return element("section", heading, _charts(draw_front(response)), picker, id="front")


def _plan(request: v1.SolveRequest, response: v1.SolveResponse, solution: v1.Solution) -> Iterator[Element]:
    plan = PlanRows(request, solution)
    yield _figures(figures_of(request, response, solution))
    if gantt := gantt_of(plan):
        yield gantt_panel(gantt)
    most_rows = max(_FEWEST_ROWS, _MOST_ROWS // len(response.solutions))
    yield from _contents(contents_of(plan), most_rows)


def _figures(figures: Sequence[Figure]) -> Element:
    objectives = [_figure(figure) for figure in figures if figure.note]
    others = [_figure(figure) for figure in figures if not figure.note]
    return element(
        "div",
        element("dl", *objectives, class_="objectives"),
        element("dl", *others, class_="others"),
        class_="figures",
    )


def _figure(figure: Figure) -> Element:
    unit = element("small", f" {figure.unit}") if figure.unit else None
    remark = element("dd", figure.note, class_="note") if figure.note else None
    return element("div", element("dt", figure.name), element("dd", figure.value, unit), remark)


def _contents(parts: Iterable[Part], most_rows: int) -> Iterator[Element]:
    """Charts that follow each other share a section, so that narrow ones can stand side by side."""
    for _, parts_of_one_type in groupby(parts, key=type):
        drawings = []
        for part in parts_of_one_type:
            if isinstance(part, Drawing):
                drawings.append(part)
            elif isinstance(part, Listing):
                yield _listing(part, most_rows)
            else:
                yield element("p", part, class_="note")
        if drawings:
            yield element("section", _charts(drawings))


def _charts(drawings: Iterable[Drawing]) -> Element:
    pictures = [drawing.svg(class_="whole" if drawing.width >= WIDTH else "half") for drawing in drawings]
    return element("div", *pictures, class_="charts")


def _listing(listing: Listing, most_rows: int) -> Element:
    rows = listing.rows[:most_rows]
    remark = None
    if len(listing.rows) > len(rows):
        text = f"The first {len(rows):,} of {len(listing.rows):,} rows; a plan saved as .xlsx has them all."
        remark = element("p", text, class_="note")
    return _details(listing.title, element("div", _table(rows), class_="rows"), remark, folded=listing.folded)


def _table(rows: Sequence[Row]) -> Element:
    """Leaves out the empty columns, and marks those with numbers for the style sheet to align."""
    keys = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
    classes = {key: "number" for key in keys if any(type(row[key]) in (int, float) for row in rows)}
    headings = [element("th", key.replace("_", " "), class_=classes.get(key)) for key in keys]
    lines = []
    for row in rows:
        cells = [element("td", cell_text(row[key]), class_=classes.get(key)) for key in keys]
        lines.append(element("tr", *cells))
    return element("table", element("thead", element("tr", *headings)), element("tbody", *lines))
