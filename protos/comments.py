"""Reads the protos' descriptors with their comments, which the generated Python code leaves out."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet

PROTOS = Path(__file__).resolve().parent
ROOT = PROTOS.parent

# A comment's location is a path of field numbers and indices in descriptor.proto, which fixes these numbers.
_ELEMENT_KINDS = (("message_type", 4, "field"), ("enum_type", 5, "value"), ("service", 6, "method"))
"""For each kind of element, this gives the name and number of its list in a file, and the name of its members."""
_MEMBERS = 2
"""This is the number of the list of members in all three kinds."""
_ONEOFS = 8
"""This is the number of a message's list of oneofs."""


def described_files() -> list[Any]:
    """Returns each proto's descriptor. protoc runs in a process of its own: it aborts one that has loaded OR-Tools."""
    sources = sorted(str(path) for path in PROTOS.rglob("*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "set")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTOS}", "--include_source_info"]
        subprocess.run([*protoc, f"--descriptor_set_out={target}", *sources], check=True)
        return list(FileDescriptorSet.FromString(target.read_bytes()).file)


def file_stem(file: Any) -> str:
    """Returns "shop" for the descriptor of shopwright/v1/shop.proto."""
    return str(file.name.rpartition("/")[2].removesuffix(".proto"))


def comments(files: list[Any]) -> dict[str, str]:
    """Returns every comment as one line, under a name such as "Shop" or "Shop.jobs"."""
    found = {}
    for file in files:
        by_path = {
            tuple(location.path): " ".join(location.leading_comments.split())
            for location in file.source_code_info.location
        }
        for kind, kind_number, members in _ELEMENT_KINDS:
            for element_index, element in enumerate(getattr(file, kind)):
                path = (kind_number, element_index)
                found[element.name] = by_path.get(path, "")
                for index, member in enumerate(getattr(element, members)):
                    found[f"{element.name}.{member.name}"] = by_path.get((*path, _MEMBERS, index), "")
                for index, oneof in enumerate(getattr(element, "oneof_decl", ())):
                    found[f"{element.name}.{oneof.name}"] = by_path.get((*path, _ONEOFS, index), "")
    return found


def write_or_check(texts: Mapping[Path, str], command: str) -> int:
    """Writes the files that differ, and returns an exit status. With --check among the arguments it fails instead."""
    stale = [path for path, text in texts.items() if not path.exists() or path.read_text(encoding="utf-8") != text]
    if "--check" in sys.argv and stale:
        print(f"Stale: {', '.join(path.name for path in stale)}; run `{command}`.", file=sys.stderr)
        return 1
    for path in stale:
        path.write_text(texts[path], encoding="utf-8")
    return 0
