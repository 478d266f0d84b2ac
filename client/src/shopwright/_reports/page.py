"""A response as one HTML page that needs no other file and no network."""

import hashlib
from base64 import b64encode
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import groupby
from xml.etree.ElementTree import Element, tostring

from shopwright import v1
from shopwright._reports.contents import Listing, Part, contents_of
from shopwright._reports.drawing import DARK_STYLE, THEME, WIDTH, Drawing
from shopwright._reports.figures import Figure, figures_of, title_of
from shopwright._reports.front import draw_front, objective_values
from shopwright._reports.gantt_panel import gantt_panel
from shopwright._reports.markup import element
from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from shopwright._summary import verdict
from shopwright._text import cell_text, number

_SCRIPTS = ("axis.js", "painter.js", "gantt.js", "page.js")
# Table rows are shared among a front's plans, which keeps its page small.
_MOST_ROWS, _FEWEST_ROWS = 2000, 100


def render_html(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    title = title_of(request, response)
    code = "\n".join(map(_asset, _SCRIPTS))
    script = Element("script")
    style = Element("style")
    script.text, style.text = code, _theme() + _asset("page.css")
    digest = b64encode(hashlib.sha256(code.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("link", rel="icon", href="data:,"),
        style,
    )
    status = v1.SolveStatus.Name(response.status).removeprefix("SOLVE_STATUS_").lower()
    header = element("header", element("h1", title), element("p", verdict(response), class_=f"verdict {status}"))
    body = element("body", header, element("main", *_main(request, response)), script)
    return f"<!doctype html>\n{tostring(element('html', head, body, lang='en'), 'unicode', method='html')}\n"


def render_frame(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    """The page for a notebook: in a frame, so that neither's styles and scripts reach the other."""
    frame = element("iframe", sandbox="allow-scripts", title="Plan", style="width:100%;height:680px;border:0")
    frame.set("srcdoc", render_html(request, response))
    return tostring(frame, "unicode", method="html")


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _theme() -> str:
    light, dark = ("".join(f"--{role}:{colours[at]};" for role, colours in THEME.items()) for at in (0, 1))
    return f":root{{{light}}}@media (prefers-color-scheme:dark){{:root{{{dark}}}}}{DARK_STYLE}\n"


def _main(request: v1.SolveRequest, response: v1.SolveResponse) -> Iterator[Element]:
    if items := response.conflict.items:
        remark = "Without any one of them, a plan exists." if response.conflict.minimal else None
        heading = element("h2", "These cannot all hold" if len(items) > 1 else "The reason")
        yield element("section", heading, _findings(items), element("p", remark, class_="note"), id="conflict")
    if response.warnings:
        summary = element("summary", f"Warnings: {len(response.warnings):,}")
        yield element("details", summary, _findings(response.warnings), open="" if len(response.warnings) < 4 else None)
    if len(response.solutions) == 1:
        yield element("div", *_plan(request, response, response.solutions[0]), id="plan")
    elif response.solutions:
        yield _front(response)
        yield element("div", id="plan")
        for solution in response.solutions:
            yield element("template", *_plan(request, response, solution))


def _findings(findings: Iterable[v1.Finding]) -> Element:
    return element("ul", *(element("li", each.message, " ", element("code", each.field)) for each in findings))


def _front(response: v1.SolveResponse) -> Element:
    values = objective_values(response)
    options = []
    for place in range(len(response.solutions)):
        figures = ", ".join(f"{name} {number(each[place])}" for name, each in values.items())
        options.append(element("option", f"Plan {place + 1}: {figures}"))
    label = element("label", "Pick a point, or choose here: ", element("select", *options, id="picker"))
    heading = element("h2", f"Trade-offs: {len(options):,} plans")
    return element("section", heading, _charts(draw_front(response)), label, id="front")


def _plan(request: v1.SolveRequest, response: v1.SolveResponse, solution: v1.Solution) -> Iterator[Element]:
    plan = PlanRows(request, solution)
    figures = figures_of(request, response, solution)
    aims = element("dl", *(_figure(each) for each in figures if each.note), class_="objectives")
    others = element("dl", *(_figure(each) for each in figures if not each.note), class_="others")
    yield element("div", aims, others, class_="figures")
    if gantt := gantt_of(plan):
        yield gantt_panel(gantt)
    most_rows = max(_FEWEST_ROWS, _MOST_ROWS // len(response.solutions))
    for _, run in groupby(contents_of(plan), key=type):
        parts: list[Part] = list(run)
        if drawings := [part for part in parts if isinstance(part, Drawing)]:
            yield element("section", _charts(drawings))
        yield from (_listing(part, most_rows) for part in parts if isinstance(part, Listing))
        yield from (element("p", part, class_="note") for part in parts if isinstance(part, str))


def _figure(figure: Figure) -> Element:
    amount = element("dd", figure.value, element("small", f" {figure.unit}") if figure.unit else None)
    remark = element("dd", figure.note, class_="note") if figure.note else None
    return element("div", element("dt", figure.name), amount, remark)


def _charts(drawings: Iterable[Drawing]) -> Element:
    return element(
        "div", *(each.svg(class_="whole" if each.width >= WIDTH else "half") for each in drawings), class_="charts"
    )


def _listing(listing: Listing, most_rows: int) -> Element:
    rows = listing.rows[:most_rows]
    keys = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
    sides = {key: "number" if any(type(row[key]) in (int, float) for row in rows) else None for key in keys}
    header = element("tr", *(element("th", key.replace("_", " "), class_=sides[key]) for key in keys))
    lines = (element("tr", *(element("td", cell_text(row[key]), class_=sides[key]) for key in keys)) for row in rows)
    table = element("div", element("table", element("thead", header), element("tbody", *lines)), class_="rows")
    more = f"The first {len(rows):,} of {len(listing.rows):,} rows; a plan saved as .xlsx has them all."
    remark = element("p", more, class_="note") if len(listing.rows) > len(rows) else None
    return element("details", element("summary", listing.title), table, remark, open=None if listing.folded else "")
