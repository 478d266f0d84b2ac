"""Parses JSON and YAML into dicts and lists. Numbers stay text until a field says what they are: 007 is not 7."""

import json
from collections.abc import Iterator
from typing import Any

from shopwright._files.decoding import check_count, needs_extra, refuse

_DEEPEST = 40
_MOST_REPEATED_VALUES = 1_000_000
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
            object_pairs_hook=lambda pairs: _without_repeats(name, pairs),
        )
    except json.JSONDecodeError as failure:
        where = f"{name}, line {failure.lineno}, column {failure.colno}"
        raise refuse(where, f"not JSON: {_json_cause(text, failure)}") from None
    except RecursionError:
        raise refuse(name, _TOO_DEEP) from None


def parse_yaml(name: str, text: str) -> object:
    check_count(name, text.count(",") + text.count("\n"))
    try:
        import yaml
    except ImportError:
        raise needs_extra(name, "reading YAML") from None
    try:
        return _YamlReader(name, yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))).read()
    except yaml.YAMLError as failure:
        mark = getattr(failure, "problem_mark", None)
        where = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        near = "".join(text.split("\n")[max(mark.line - 1, 0) : mark.line + 1]) if mark else ""
        hint = next((hint for character, hint in _YAML_HINTS.items() if character in near), "")
        cause = getattr(failure, "problem", None) or getattr(failure, "reason", failure)
        raise refuse(where, f"not YAML: {cause}{hint}") from None


class _YamlReader:
    """Builds from the parser's events, to stop at once at deep nesting and at aliases that multiply."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self._name = name
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = self._repeated = 0

    def read(self) -> object:
        documents = [self._value(next(self._events), 0) for event in self._events if _is(event, "DocumentStart")]
        filled = [each for each in documents if each is not None]
        if len(filled) != 1:
            raise refuse(self._name, f"it holds {len(filled)} YAML documents; give one")
        return filled[0]

    def _value(self, event: Any, depth: int) -> object:
        where = f"{self._name}, line {event.start_mark.line + 1}"
        if _is(event, "Alias"):
            return self._alias(where, event.anchor)
        if depth > _DEEPEST:
            raise refuse(where, _TOO_DEEP)
        before = self._values
        value = None
        self._values += 1
        if _is(event, "Scalar"):
            self._values += len(event.value) // 50
            value = None if not event.style and event.value in ("", "~", "null", "Null", "NULL") else event.value
        else:
            items = []
            while not _is(inner := next(self._events), "SequenceEnd") and not _is(inner, "MappingEnd"):
                items.append(self._value(inner, depth + 1))
            value = items if _is(event, "SequenceStart") else _merged(where, items)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, where: str, anchor: str) -> object:
        if anchor not in self._anchors:
            raise refuse(where, f"the alias *{anchor[:80]} names no anchor that is complete before it")
        value, size = self._anchors[anchor]
        self._values += size
        self._repeated += size
        if self._repeated > _MOST_REPEATED_VALUES:
            raise refuse(where, f"its aliases repeat more than {_MOST_REPEATED_VALUES:,} values, the most that is read")
        return value


def _is(event: object, kind: str) -> bool:
    return type(event).__name__ == f"{kind}Event"


def _merged(where: str, items: list[Any]) -> dict[str, Any]:
    if not all(isinstance(key, str) for key in items[::2]):
        raise refuse(where, "a key must be a name")
    own = _without_repeats(where, list(zip(items[::2], items[1::2], strict=True)))
    merged = own.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        own = (other if isinstance(other, dict) else {"<<": other}) | own
    return own


def _without_repeats(where: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise refuse(where, f"{key[:80]!r} is given twice in one object; keep one")
        mapping[key] = value
    return mapping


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
