"""Parses JSON and YAML into dicts and lists. Numbers stay text until a field says what they are: 007 is not 7."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from shopwright._files.decoding import check_count, needs_extra, refuse
from shopwright._text import MOST_QUOTED

_DEEPEST = 40
"""YAML may nest this deeply, which is far more than any request does and far less than Python's stack allows."""
_MOST_REPEATED_VALUES = 1_000_000
"""Aliases may repeat this many values in all. Without a limit, a few lines of them could stand for billions."""
_CHARACTERS_PER_VALUE = 50
"""A text counts as one more value for each this many characters, so that aliases cannot multiply a long one."""

_YAML_NULLS = ("", "~", "null", "Null", "NULL")
_YAML_HINTS = {"\t": "; indent with spaces, not tabs", "\xa0": "; replace the no-break space here with a plain one"}
_TOO_DEEP = "it is nested too deeply to be a request"


def parse_json(name: str, text: str) -> object:
    check_count(name, text.count(","))
    try:
        return json.loads(
            text,
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=partial(_without_repeats, name),
        )
    except json.JSONDecodeError as failure:
        error = _after_trailing_comma(failure)
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise refuse(where, f"not JSON: {_json_cause(text, error)}") from None
    except RecursionError:
        raise refuse(name, _TOO_DEEP) from None


def parse_yaml(name: str, text: str) -> object:
    check_count(name, text.count(",") + text.count("\n"))
    try:
        import yaml
    except ImportError:
        raise needs_extra(name, "reading YAML") from None

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # Not every build of PyYAML has the faster one.
    try:
        return _YamlReader(name, yaml.parse(text, loader)).read()
    except yaml.YAMLError as failure:
        cause = getattr(failure, "problem", None) or getattr(failure, "reason", failure)
        mark = getattr(failure, "problem_mark", None)
        if not mark:
            raise refuse(name, f"not YAML: {cause}") from None
        where = f"{name}, line {mark.line + 1}, column {mark.column + 1}"
        raise refuse(where, f"not YAML: {cause}{_yaml_hint(text, mark.line)}") from None


def _yaml_hint(text: str, line_index: int) -> str:
    """Looks for an invisible cause in the faulty line and in the one before it."""
    lines = text.split("\n")
    near = "".join(lines[max(line_index - 1, 0) : line_index + 1])
    for character, hint in _YAML_HINTS.items():
        if character in near:
            return hint
    return ""


class _YamlReader:
    """A YAML reader builds plain data from the parser's events.

    Working from events lets it stop at once at deep nesting and at aliases that multiply.
    """

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self._name = name
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}
        """This holds each anchor's value, and the number of values inside it."""
        self._value_count = 0
        self._repeated_count = 0

    def read(self) -> object:
        documents = []
        for event in self._events:
            if _is(event, "DocumentStart"):
                documents.append(self._value(next(self._events), depth=0))
        filled = [document for document in documents if document is not None]
        if len(filled) != 1:
            raise refuse(self._name, f"it holds {len(filled)} YAML documents; give one")
        return filled[0]

    def _value(self, event: Any, depth: int) -> object:
        """Returns the value that begins with `event`, and consumes the rest of its events."""
        where = f"{self._name}, line {event.start_mark.line + 1}"
        if _is(event, "Alias"):
            return self._alias(where, event.anchor)
        if depth > _DEEPEST:
            raise refuse(where, _TOO_DEEP)

        count_before = self._value_count
        self._value_count += 1
        value: object
        if _is(event, "Scalar"):
            self._value_count += len(event.value) // _CHARACTERS_PER_VALUE
            is_null = not event.style and event.value in _YAML_NULLS  # A quoted "null" has a style, and is text.
            value = None if is_null else event.value
        else:
            items = []
            for inner in self._events:
                if _is(inner, "SequenceEnd") or _is(inner, "MappingEnd"):
                    break
                items.append(self._value(inner, depth + 1))
            value = items if _is(event, "SequenceStart") else _yaml_mapping(where, items)

        if event.anchor:
            self._anchors[event.anchor] = (value, self._value_count - count_before)
        return value

    def _alias(self, where: str, anchor: str) -> object:
        if anchor not in self._anchors:
            raise refuse(where, f"the alias *{anchor[:MOST_QUOTED]} names no anchor that is complete before it")
        value, size = self._anchors[anchor]
        self._value_count += size
        self._repeated_count += size
        if self._repeated_count > _MOST_REPEATED_VALUES:
            raise refuse(where, f"its aliases repeat more than {_MOST_REPEATED_VALUES:,} values, the most that is read")
        return value


def _is(event: object, kind: str) -> bool:
    return type(event).__name__ == f"{kind}Event"


def _yaml_mapping(where: str, items: list[Any]) -> dict[str, Any]:
    """`items` are keys and values in turn. The key `<<` merges other mappings in, and the mapping's own keys win."""
    keys = items[::2]
    values = items[1::2]
    if not all(isinstance(key, str) for key in keys):
        raise refuse(where, "a key must be a name")
    mapping = _without_repeats(where, list(zip(keys, values, strict=True)))

    to_merge = mapping.pop("<<", [])
    if not isinstance(to_merge, list):
        to_merge = [to_merge]
    for other in to_merge:
        # What is no mapping stays under `<<`, to be reported as an unknown field.
        inherited = other if isinstance(other, dict) else {"<<": other}
        mapping = inherited | mapping
    return mapping


def _without_repeats(where: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise refuse(where, f"{key[:MOST_QUOTED]!r} is given twice in one object; keep one")
            seen.add(key)
    return mapping


def _after_trailing_comma(failure: json.JSONDecodeError) -> json.JSONDecodeError:
    """From 3.13 on Python points at a trailing comma, and before at the bracket after it. Users hear the same."""
    if not failure.msg.startswith("Illegal trailing comma"):
        return failure
    rest = failure.doc[failure.pos + 1 :].lstrip()
    return json.JSONDecodeError(failure.msg, failure.doc, len(failure.doc) - len(rest))


def _json_cause(text: str, failure: json.JSONDecodeError) -> str:
    before = text[: failure.pos].rstrip()[-1:]
    rest = text[failure.pos : failure.pos + 2]
    if rest.startswith(("//", "/*", "#")):
        return "it has no comments; remove this one, or use YAML"
    if before == "," and rest.startswith(("]", "}")):
        return "a comma follows the last item; remove it"
    if rest.startswith(("'", "\u201c", "\u201d", "\u201e")):
        return 'text needs straight double quotes (")'
    return failure.msg if rest.strip() else "the file ends too early"
