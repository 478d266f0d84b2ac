"""A page's Gantt chart: its controls, and the data that `assets/gantt.js` draws."""

import json
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from shopwright._reports.axis import CLOCK_STEPS
from shopwright._reports.drawing import ON_BAR
from shopwright._reports.gantt import Colouring, Gantt
from shopwright._reports.gantt_svg import marks_of
from shopwright._reports.markup import element

_HELP = "Drag to move. Ctrl + wheel or a double click zooms. Click a bar to follow its {}."


def gantt_panel(gantt: Gantt) -> Element:
    colourings = gantt.colourings()
    label = (
        f"Gantt chart of {len(gantt.bars):,} bars on {len(gantt.machines):,} machines. Arrow keys move; + and - zoom."
    )
    canvas = element("canvas", tabindex=0, role="img", aria_label=label)
    axis_note = f"Axis: {gantt.axis_name}. " if gantt.axis_name else None
    return element(
        "section",
        _controls(gantt, colourings),
        element("noscript", "This chart needs JavaScript; a plan saved as .svg does not."),
        element("div", element("div", canvas), class_="viewport"),
        element("div", class_="legend"),
        element("p", axis_note, _HELP.format(gantt.job_word), class_="note"),
        element("div", class_="tooltip", role="tooltip", hidden=""),
        _data_script(gantt, colourings),
        class_="gantt",
    )


def _controls(gantt: Gantt, colouring_names: Iterable[str]) -> Element:
    find = f"Find {gantt.job_word}"
    return element(
        "div",
        element("h2", "Lots" if gantt.periods else "Schedule"),
        _choice("Rows", "rows", ["machine", gantt.job_word]),
        _choice("Colour", "colour", colouring_names),
        element("input", type="search", name="find", placeholder=find, aria_label=find),
        element("button", "\N{MINUS SIGN}", name="out", aria_label="Zoom out"),
        element("button", "+", name="in", aria_label="Zoom in"),
        element("button", "Fit", name="fit"),
        class_="controls",
    )


def _choice(label: str, name: str, choices: Iterable[str]) -> Element:
    options = [element("option", choice) for choice in choices]
    return element("label", f"{label} by ", element("select", *options, name=name))


def _data_script(gantt: Gantt, colourings: dict[str, Colouring]) -> Element:
    data = {
        "machines": gantt.machines,
        "jobs": gantt.jobs,
        "closed": gantt.closed,
        "bars": gantt.bars,
        "setups": gantt.setups,
        "extent": gantt.extent,
        "clock": _clock_data(gantt),
        "unit": gantt.unit,
        "periods": gantt.periods,
        "now": gantt.now,
        "shortNames": gantt.short_names,
        "marks": marks_of(gantt),
        "onBar": ON_BAR,
        "colourings": colourings,
    }
    script = Element("script", type="application/json")
    # With no "<" in the text, no name can end the element.
    script.text = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")
    return script


def _clock_data(gantt: Gantt) -> dict[str, object] | None:
    if not gantt.clock:
        return None
    start, end = gantt.extent_with_due_dates
    return {
        "origin": gantt.clock.origin.timestamp(),
        "unitSeconds": gantt.clock.unit_seconds,
        "offsets": gantt.clock.utc_offsets(start, end),
        "steps": CLOCK_STEPS,
    }
