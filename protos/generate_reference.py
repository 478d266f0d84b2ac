"""Writes docs/api.md from the protos; with --check, fails when the committed page is stale."""

import sys
from collections.abc import Iterator
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto

from protos.comments import ROOT, comments, described_files, write_or_check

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
FILES = described_files()
COMMENTS = comments(FILES)


def stem(file: Any) -> str:
    return str(file.name.rpartition("/")[2].removesuffix(".proto"))


def linked(full_name: str) -> str:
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
    return f"{name}, one of `{message.oneof_decl[field.oneof_index].name}`" if field.HasField("oneof_index") else name


def section(name: str, header: list[str], rows: list[list[str]]) -> Iterator[str]:
    yield f"### {name}\n\n{COMMENTS[name]}\n"
    if rows:
        body = [[f"`{member}`", *cells, COMMENTS[f"{name}.{member}"].replace("|", "\\|")] for member, *cells in rows]
        lines = [[*map(str.capitalize, header), "Meaning"], ["---"] * (len(header) + 1), *body]
        yield "".join(f"| {' | '.join(line)} |\n" for line in lines)


def chapter(file: Any) -> Iterator[str]:
    yield f"## {stem(file)}.proto\n"
    for service in file.service:
        calls = [
            [call.name, linked(call.input_type), "stream of " * call.server_streaming + linked(call.output_type)]
            for call in service.method
        ]
        yield from section(service.name, ["call", "takes", "gives"], calls)
    for message in file.message_type:
        yield from section(
            message.name, ["field", "type"], [[each.name, type_of(each, message)] for each in message.field]
        )
    for enum in file.enum_type:
        yield from section(enum.name, ["value", "number"], [[each.name, str(each.number)] for each in enum.value])


def main() -> int:
    files = sorted(FILES, key=lambda file: (FIRST.index(stem(file)) if stem(file) in FIRST else len(FIRST), file.name))
    contents = ", ".join(f"[{stem(file)}](#{stem(file)}proto)" for file in files)
    page = "\n".join([INTRODUCTION, f"Files: {contents}.\n", *(part for file in files for part in chapter(file))])
    return write_or_check({ROOT / "docs" / "api.md": page}, "make protos")


if __name__ == "__main__":
    sys.exit(main())
