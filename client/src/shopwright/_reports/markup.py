"""HTML and SVG as trees. Nothing is pasted into markup, so a user's text cannot become any."""

from xml.etree.ElementTree import Element

from shopwright._text import plain

_NOT_XML = {0xFFFE: "\ufffd", 0xFFFF: "\ufffd"}
"""XML forbids these two code points, so the replacement character stands in for them."""


def element(tag: str, *children: Element | str | None, **attributes: str | float | None) -> Element:
    """`stroke_width` is written as `stroke-width`, and `class_` as `class`. None is left out."""
    node = Element(tag)
    for name, value in attributes.items():
        if value is not None:
            node.set(name.rstrip("_").replace("_", "-"), _attribute_text(value))
    for child in children:
        if isinstance(child, Element):
            node.append(child)
        elif child:
            _append_text(node, _printable(child))
    return node


def _attribute_text(value: str | float) -> str:
    if isinstance(value, str):
        return _printable(value)
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _append_text(node: Element, text: str) -> None:
    """ElementTree keeps the text that follows a child as that child's tail."""
    if len(node):
        last_child = node[-1]
        last_child.tail = (last_child.tail or "") + text
    else:
        node.text = (node.text or "") + text


def _printable(text: str) -> str:
    return text if text.isprintable() else plain(text).translate(_NOT_XML)
