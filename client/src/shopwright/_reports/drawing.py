"""The colours and shapes that all charts share."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal
from xml.etree.ElementTree import Element

from shopwright._reports.markup import element

# Paul Tol's "light" scheme: distinct for colour-blind readers, and made to carry dark labels.
PALETTE = ("#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#ee8866", "#bbcc33", "#aaaa00")
BLUE = PALETTE[0]
YELLOW = PALETTE[1]
GREEN = PALETTE[2]
ORANGE = PALETTE[5]
ON_BAR = "#14181d"
# Each role's colour on a light and on a dark background.
THEME = {
    "paper": ("#ffffff", "#161b22"),
    "ink": ("#1f2630", "#e6eaf0"),
    "muted": ("#5b6675", "#9aa5b4"),
    "rule": ("#d9dee5", "#39424e"),
    "closed": ("#eaedf1", "#272e38"),
    "setup": ("#566170", "#a5afbd"),
    "late": ("#cc3311", "#ff4545"),
}
# The light colours are attributes, so that a program that reads no style sheet still shows the picture.
DARK_STYLE = "@media (prefers-color-scheme:dark){{{}}}".format(
    "".join(f".fill-{role}{{fill:{dark}}}.stroke-{role}{{stroke:{dark}}}" for role, (_, dark) in THEME.items())
)
WIDTH = 960
MARGIN = 16
FONT_SIZE = 12
_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


@dataclass
class Drawing:
    """A chart that grows downwards: `height` is where its next part goes. A colour is a role or a hex code."""

    title: str
    width: float = WIDTH
    height: float = 0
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
        self.shapes.append(element("text", text, x=x, y=y + 4, text_anchor=anchor, **paint("fill", colour)))

    def heading(self, text: str, note: str = "") -> None:
        title = shortened(text, (self.width - 2 * MARGIN) / 1.25)
        place = {"x": MARGIN, "y": self.height + 24}
        self.shapes.append(element("text", title, font_size=14, font_weight=600, **place, **paint("fill", "ink")))
        self.height += 34
        if note:
            self.text(MARGIN, self.height + 5, shortened(note, self.width - 2 * MARGIN), "muted")
            self.height += 20

    def legend(self, keys: Sequence[tuple[str, str, float]]) -> None:
        """Each key is a name, a colour and the height of its swatch."""
        x: float = MARGIN
        for name, colour, height in keys:
            label = shortened(name, 260)
            if x + text_width(label) + 20 > self.width - MARGIN:
                x = MARGIN
                self.height = self.height + 20
            self.box(x, self.height + 10 - height / 2, 14, height, colour)
            self.text(x + 19, self.height + 10, label, "muted")
            x += text_width(label) + 32
        self.height += 28 if keys else 4

    def svg(self, **attributes: str | float) -> Element:
        box = f"0 0 {self.width:g} {self.height:g}"
        fonts: dict[str, str | float] = {"font_family": _FONTS, "font_size": FONT_SIZE}
        return element("svg", *self.shapes, viewBox=box, aria_label=self.title, **fonts | {"role": "img"} | attributes)


def paint(part: str, colour: str) -> dict[str, str]:
    return {part: THEME[colour][0], "class": f"{part}-{colour}"} if colour in THEME else {part: colour}


def text_width(text: str) -> float:
    """An estimate on the wide side, since the reader's font is unknown."""
    return FONT_SIZE * sum(_letter_width(each) for each in text)


def _letter_width(letter: str) -> float:
    if letter in "mwMW%" or unicodedata.east_asian_width(letter) in "WF":
        return 1
    return 0.36 if letter in " .,:-fijlrt" else 0.72 if letter.isupper() else 0.62


def shortened(text: str, room: float) -> str:
    """Cut in the middle, because ids tend to differ at their ends."""
    if text_width(text[:400]) <= room:
        return text
    for kept in range(min(int(room / 8), len(text) // 2), 0, -1):
        if text_width(short := f"{text[:kept]}…{text[-kept:]}") <= room:
            return short
    return ""


def label_room(names: Iterable[str]) -> float:
    """Where a chart begins that has these names to its left."""
    return MARGIN + 10 + min(180, max((text_width(name[:100]) for name in names), default=0))
