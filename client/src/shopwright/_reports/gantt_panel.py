"""A page's Gantt chart: its controls, and the data that `assets/gantt.js` draws."""

import json
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from shopwright._reports.axis import CLOCK_STEPS
from shopwright._reports.drawing import ON_BAR
from shopwright._reports.gantt import Gantt
from shopwright._reports.gantt_svg import marks_of
from shopwright._reports.markup import element

_HELP = "Drag to move. Ctrl + wheel or a double click zooms. Click a bar to follow its {}."


def gantt_panel(gantt: Gantt) -> Element:
    word = gantt.job_word
    colourings = gantt.colourings()
    data = Element("script", type="application/json")
    # With no "<" in it, no name can end the element.
    data.text = json.dumps(_data(gantt) | {"colourings": colourings}, separators=(",", ":")).replace("<", r"\u003c")
    controls = element(
        "div",
        element("h2", "Lots" if gantt.periods else "Schedule"),
        _choice("Rows", "rows", ["machine", word]),
        _choice("Colour", "colour", colourings),
        element("input", type="search", name="find", placeholder=f"Find {word}", aria_label=f"Find {word}"),
        element("button", "\N{MINUS SIGN}", name="out", aria_label="Zoom out"),
        element("button", "+", name="in", aria_label="Zoom in"),
        element("button", "Fit", name="fit"),
        class_="controls",
    )
    label = (
        f"Gantt chart of {len(gantt.bars):,} bars on {len(gantt.machines):,} machines. Arrow keys move; + and - zoom."
    )
    canvas = element("canvas", tabindex=0, role="img", aria_label=label)
    return element(
        "section",
        controls,
        element("noscript", "This chart needs JavaScript; a plan saved as .svg does not."),
        element("div", element("div", canvas), class_="viewport"),
        element("div", class_="legend"),
        element("p", f"Axis: {gantt.axis_name}. " * bool(gantt.axis_name), _HELP.format(word), class_="note"),
        element("div", class_="tooltip", role="tooltip", hidden=""),
        data,
        class_="gantt",
    )


def _choice(label: str, name: str, options: Iterable[str]) -> Element:
    return element(
        "label", f"{label} by ", element("select", *(element("option", each) for each in options), name=name)
    )


def _data(gantt: Gantt) -> dict[str, object]:
    clock = gantt.clock and {
        "origin": gantt.clock.origin.timestamp(),
        "unitSeconds": gantt.clock.unit_seconds,
        "offsets": gantt.clock.utc_offsets(*gantt.reach),
        "steps": CLOCK_STEPS,
    }
    shared = {name: getattr(gantt, name) for name in ("machines", "jobs", "closed", "bars", "setups", "extent")}
    axis = {"clock": clock, "unit": gantt.unit, "periods": gantt.periods, "now": gantt.now}
    return shared | axis | {"shortNames": gantt.short_names, "marks": marks_of(gantt), "onBar": ON_BAR}
