"""HTML and SVG as trees. Nothing is pasted into markup, so a user's text cannot become any."""

from xml.etree.ElementTree import Element

from shopwright._text import plain

_NOT_XML = {0xFFFE: "\ufffd", 0xFFFF: "\ufffd"}


def element(tag: str, *children: Element | str | None, **attributes: str | float | None) -> Element:
    """`stroke_width` is written as `stroke-width`, and `class_` as `class`. None is left out."""
    node = Element(tag)
    for name, value in attributes.items():
        if value is not None:
            text = _printable(value) if isinstance(value, str) else f"{value:.2f}".rstrip("0").rstrip(".")
            node.set(name.rstrip("_").replace("_", "-"), text)
    for child in children:
        if isinstance(child, Element):
            node.append(child)
        elif child and len(node):
            node[-1].tail = (node[-1].tail or "") + _printable(child)
        elif child:
            node.text = (node.text or "") + _printable(child)
    return node


def _printable(text: str) -> str:
    return text if text.isprintable() else plain(text).translate(_NOT_XML)
