"""Parses JSON and YAML into dicts and lists. Numbers stay text until a field says what they are: 007 is not 7."""

import json
from typing import Any

from shopwright._files.decoding import refuse


def parse_json(name: str, text: str) -> object:
    try:
        return json.loads(
            text,
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=lambda pairs: _without_repeats(name, pairs),
        )
    except json.JSONDecodeError as failure:
        raise refuse(f"{name}, line {failure.lineno}, column {failure.colno}", f"not JSON: {failure.msg}") from None
    except RecursionError:
        raise refuse(name, "it is nested too deeply to be a request") from None


def parse_yaml(name: str, text: str) -> object:
    try:
        import yaml
    except ImportError:
        raise refuse(name, "reading YAML needs an extra: pip install 'shopwright-client[files]'") from None

    class Loader(yaml.BaseLoader):
        def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
            pairs = [(str(key), value) for key, value in self.construct_pairs(node, deep=True)]
            own = _without_repeats(f"{name}, line {node.start_mark.line + 1}", pairs)
            merged = own.pop("<<", [])
            for other in merged if isinstance(merged, list) else [merged]:
                own = (other if isinstance(other, dict) else {"<<": other}) | own
            return own

        def construct_scalar(self, node: Any) -> Any:
            return None if node.style is None and node.value in ("", "~", "null") else node.value

    try:
        return yaml.load(text, Loader)
    except yaml.YAMLError as failure:
        mark = getattr(failure, "problem_mark", None)
        where = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        raise refuse(where, f"not YAML: {getattr(failure, 'problem', None) or failure}") from None
    except RecursionError:
        raise refuse(name, "it is nested too deeply to be a request") from None


def _without_repeats(where: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise refuse(where, f"{key!r} is given twice in one object; keep one")
        mapping[key] = value
    return mapping
