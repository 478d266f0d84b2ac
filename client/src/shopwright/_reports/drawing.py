"""The colours and shapes that all charts share. Lengths are in pixels, and y grows downwards."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from shopwright._reports.markup import element

PALETTE = ("#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#ee8866", "#bbcc33", "#aaaa00")
"""Paul Tol's "light" scheme is distinct for colour-blind readers, and made to carry dark labels."""
BLUE = PALETTE[0]
YELLOW = PALETTE[1]
GREEN = PALETTE[2]
ORANGE = PALETTE[5]
ON_BAR = "#14181d"
"""Text on a bar has this colour in both themes, because the bars keep theirs."""
THEME = {
    "paper": ("#ffffff", "#161b22"),
    "ink": ("#1f2630", "#e6eaf0"),
    "muted": ("#5b6675", "#9aa5b4"),
    "rule": ("#d9dee5", "#39424e"),
    "closed": ("#eaedf1", "#272e38"),
    "setup": ("#566170", "#a5afbd"),
    "late": ("#cc3311", "#ff4545"),
}
"""Each role has one colour for a light background and one for a dark background."""
_DARK_RULES = "".join(
    f".fill-{role}{{fill:{dark}}}.stroke-{role}{{stroke:{dark}}}" for role, (_, dark) in THEME.items()
)
DARK_STYLE = "@media (prefers-color-scheme:dark){" + _DARK_RULES + "}"
"""Only the dark colours are styles. The light ones are attributes, for programs that read no style sheet."""

WIDTH = 960
"""A chart is this wide unless it says otherwise. A wider one shows more, but is shrunk further on a small screen."""
HALF_WIDTH = WIDTH // 2
MARGIN = 16
"""This much stays empty on the left and on the right of a chart."""
GRID_STROKE = 0.6
"""Grid lines are thinner than a pixel, so that they stay behind the data."""
BOLD_STROKE = 1.5
"""A line that is drawn over bars is this thick, so that it stands out from the grid."""
LINE_SWATCH = 2
"""A legend's swatch is this high where it stands for a line."""
FONT_SIZE = 12
"""All text but headings has this size. The offsets in the drawing code are made for it."""
_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_BASELINE_DROP = 4
"""SVG positions text by its baseline, which lies about a third of the font size below the middle of the line."""
_HEADING_WIDENING = 1.25
"""A heading is larger and bolder than other text, and is taken to be this many times as wide."""
_LEGEND_LINE_HEIGHT = 20
"""The lines of a legend are this far apart, which leaves room for the highest swatch."""
_WIDEST_LEGEND_LABEL = 260
"""A longer name in a legend is shortened, so that a line of the usual width holds at least three keys."""
_WIDEST_ROW_LABEL = 180
"""The names to the left of a chart take no more room than this, since the bars lose what they take."""

_NARROW_LETTER = 0.36
"""A narrow letter or a punctuation mark is estimated at this share of the font size."""
_CAPITAL_LETTER = 0.72
"""A capital is estimated at this share of the font size."""
_OTHER_LETTER = 0.62
"""Any other letter is estimated at this share. Smaller shares let labels overlap, and larger ones cut them early."""
_OVERLONG_TEXT = 400
"""Only so many letters of a text are measured, since they are wider than a chart of the usual width already."""
_OVERLONG_LABEL = 100
"""Only so many letters of a row's name are measured, since they are wider than `_WIDEST_ROW_LABEL` already."""
_NARROWEST_LETTER_PAIR = 8
"""No two letters are estimated narrower than this, which bounds how many a shortened text can keep."""


class LegendKey(NamedTuple):
    """A key tells in a legend what a colour stands for. The page's script reads the fields in this order."""

    name: str
    colour: str
    swatch_height: float = 12


@dataclass
class Drawing:
    """A drawing is a chart that grows downwards as parts are added. A colour is a role of `THEME` or a hex code."""

    title: str
    width: float = WIDTH
    height: float = 0
    """The next part goes here."""
    shapes: list[Element] = field(default_factory=list)

    def box(self, x: float, y: float, width: float, height: float, colour: str, tip: str = "") -> None:
        title = element("title", tip) if tip else None
        self.shapes.append(element("rect", title, x=x, y=y, width=width, height=height, **paint("fill", colour)))

    def line(self, points: Iterable[tuple[float, float]], colour: str = "rule", width: float = 1) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self.shapes.append(element("polyline", points=path, fill="none", stroke_width=width, **paint("stroke", colour)))

    def text(
        self, x: float, y: float, text: str, colour: str = "ink", anchor: Literal["middle", "end"] | None = None
    ) -> None:
        """`y` is the middle of the line."""
        baseline = y + _BASELINE_DROP
        self.shapes.append(element("text", text, x=x, y=baseline, text_anchor=anchor, **paint("fill", colour)))

    def row_label(self, name: str, left: float, y: float) -> None:
        """Writes a row's name before a chart that begins at `left`."""
        self.text(left - 8, y, shortened(name, left - MARGIN - 8), anchor="end")

    def heading(self, text: str, note: str = "") -> None:
        room = self.width - 2 * MARGIN
        title = shortened(text, room / _HEADING_WIDENING)
        position = {"x": MARGIN, "y": self.height + 24}
        self.shapes.append(element("text", title, font_size=14, font_weight=600, **position, **paint("fill", "ink")))
        self.height += 34
        if note:
            self.text(MARGIN, self.height + 5, shortened(note, room), "muted")
            self.height += 20

    def legend(self, keys: Sequence[LegendKey]) -> None:
        """Sets the keys side by side, on as many lines as they need."""
        x: float = MARGIN
        for key in keys:
            label = shortened(key.name, _WIDEST_LEGEND_LABEL)
            if x + text_width(label) + 20 > self.width - MARGIN:
                x = MARGIN
                self.height += _LEGEND_LINE_HEIGHT
            middle = self.height + _LEGEND_LINE_HEIGHT / 2
            self.box(x, middle - key.swatch_height / 2, 14, key.swatch_height, key.colour)
            self.text(x + 19, middle, label, "muted")
            x += text_width(label) + 32
        self.height += 28 if keys else 4

    def svg(self, **attributes: str | float) -> Element:
        view_box = f"0 0 {self.width:g} {self.height:g}"
        defaults: dict[str, str | float] = {"font_family": _FONTS, "font_size": FONT_SIZE, "role": "img"}
        return element("svg", *self.shapes, viewBox=view_box, aria_label=self.title, **(defaults | attributes))


def paint(part: str, colour: str) -> dict[str, str]:
    """Returns the attributes that colour a shape's "fill" or "stroke"."""
    if colour not in THEME:
        return {part: colour}
    light, _ = THEME[colour]
    return {part: light, "class": f"{part}-{colour}"}


def text_width(text: str) -> float:
    """The estimate errs on the wide side, since the reader's font is unknown."""
    return FONT_SIZE * sum(_letter_width(letter) for letter in text)


def _letter_width(letter: str) -> float:
    if letter in "mwMW%" or unicodedata.east_asian_width(letter) in "WF":
        return 1
    if letter in " .,:-fijlrt":
        return _NARROW_LETTER
    return _CAPITAL_LETTER if letter.isupper() else _OTHER_LETTER


def shortened(text: str, room: float) -> str:
    """A text that is too wide is cut in the middle, because ids tend to differ at their ends."""
    if text_width(text[:_OVERLONG_TEXT]) <= room:
        return text
    most_at_each_end = min(int(room / _NARROWEST_LETTER_PAIR), len(text) // 2)
    for kept in range(most_at_each_end, 0, -1):
        short = f"{text[:kept]}…{text[-kept:]}"
        if text_width(short) <= room:
            return short
    return ""


def label_room(names: Iterable[str]) -> float:
    """Returns the x at which a chart begins that has these names to its left."""
    widest = max((text_width(name[:_OVERLONG_LABEL]) for name in names), default=0)
    return MARGIN + 10 + min(_WIDEST_ROW_LABEL, widest)
