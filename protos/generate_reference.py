"""Writes docs/api.md from the protos; with --check, fails when the committed page is stale."""

import sys
from collections.abc import Iterator
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto

from protos.comments import ROOT, comments, described_files, file_stem, write_or_check

INTRODUCTION = """\
# API reference

Package `shopwright.v1`, generated from [the protos](../protos/shopwright/v1) by `make protos`.
[Integration](integration.md) shows how to call it. In JSON a field's name is in lowerCamelCase (`dueAt`), a `Timestamp`
is `"2027-03-01T06:00:00Z"` and a `Duration` is `"10s"`. An `optional` field tells 0 from "not given".
"""
FIRST = (
    "scheduling_service",
    "run_service",
    "solve",
    "objective",
    "options",
    "metric",
    "finding",
    "shop",
    "shop_plan",
    "plant",
)
"""The page begins with these files, in this order. The others follow by name."""
FILES = described_files()
COMMENTS = comments(FILES)


def linked(full_name: str) -> str:
    """Returns a type's short name, as a link if the type is on this page."""
    name = full_name.rpartition(".")[2]
    return f"[{name}](#{name.lower()})" if full_name.startswith(".shopwright.") else name


def type_of(field: Any, message: Any) -> str:
    for entry in message.nested_type:
        if entry.options.map_entry and field.type_name.endswith(f".{entry.name}"):
            return f"map of {type_of(entry.field[0], entry)} to {type_of(entry.field[1], entry)}"

    name = linked(field.type_name) or FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    if field.label == FieldDescriptorProto.LABEL_REPEATED:
        return f"list of {name}"
    if field.proto3_optional:
        return f"optional {name}"
    if field.HasField("oneof_index"):
        return f"{name}, one of `{message.oneof_decl[field.oneof_index].name}`"
    return name


def call_row(call: Any) -> list[str]:
    gives = linked(call.output_type)
    if call.server_streaming:
        gives = f"stream of {gives}"
    return [call.name, linked(call.input_type), gives]


def section(name: str, header: list[str], rows: list[list[str]]) -> Iterator[str]:
    """Yields an element's heading and comment, and a table of its members. Each row starts with a member's name."""
    yield f"### {name}\n\n{COMMENTS[name]}\n"
    if not rows:
        return

    titles = [*map(str.capitalize, header), "Meaning"]
    lines = [titles, ["---"] * len(titles)]
    for member, *cells in rows:
        meaning = COMMENTS[f"{name}.{member}"].replace("|", "\\|")
        lines.append([f"`{member}`", *cells, meaning])
    yield "".join(f"| {' | '.join(line)} |\n" for line in lines)


def chapter(file: Any) -> Iterator[str]:
    yield f"## {file_stem(file)}.proto\n"
    for service in file.service:
        calls = [call_row(call) for call in service.method]
        yield from section(service.name, ["call", "takes", "gives"], calls)
    for message in file.message_type:
        fields = [[field.name, type_of(field, message)] for field in message.field]
        yield from section(message.name, ["field", "type"], fields)
    for enum in file.enum_type:
        values = [[value.name, str(value.number)] for value in enum.value]
        yield from section(enum.name, ["value", "number"], values)


def page_order(file: Any) -> tuple[int, str]:
    stem = file_stem(file)
    rank = FIRST.index(stem) if stem in FIRST else len(FIRST)
    return rank, file.name


def main() -> int:
    files = sorted(FILES, key=page_order)
    contents = ", ".join(f"[{stem}](#{stem}proto)" for stem in map(file_stem, files))
    parts = [INTRODUCTION, f"Files: {contents}.\n"]
    for file in files:
        parts.extend(chapter(file))
    return write_or_check({ROOT / "docs" / "api.md": "\n".join(parts)}, "make protos")


if __name__ == "__main__":
    sys.exit(main())
