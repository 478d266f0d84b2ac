"""The protos' descriptors with their comments, which the generated Python code leaves out."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet

PROTOS = Path(__file__).resolve().parent
ROOT = PROTOS.parent
# Where a kind of element lies in a file's source paths, and where its members lie in it.
_PLACES = (("message_type", 4, "field"), ("enum_type", 5, "value"), ("service", 6, "method"))


def described_files() -> list[Any]:
    """protoc runs in a process of its own: it aborts one that has loaded OR-Tools."""
    sources = sorted(str(path) for path in PROTOS.rglob("*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "set")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTOS}", "--include_source_info"]
        subprocess.run([*protoc, f"--descriptor_set_out={target}", *sources], check=True)
        return list(FileDescriptorSet.FromString(target.read_bytes()).file)


def comments(files: list[Any]) -> dict[str, str]:
    """By "Shop" and "Shop.jobs", each on one line."""
    found = {}
    for file in files:
        by_path = {tuple(each.path): " ".join(each.leading_comments.split()) for each in file.source_code_info.location}
        for kind, number, members in _PLACES:
            for place, element in enumerate(getattr(file, kind)):
                found[element.name] = by_path.get((number, place), "")
                for position, member in enumerate(getattr(element, members)):
                    found[f"{element.name}.{member.name}"] = by_path.get((number, place, 2, position), "")
                for position, choice in enumerate(getattr(element, "oneof_decl", ())):
                    found[f"{element.name}.{choice.name}"] = by_path.get((number, place, 8, position), "")
    return found


def write_or_check(texts: Mapping[Path, str], command: str) -> int:
    """With --check among the arguments, fails when a committed file differs."""
    stale = [path for path, text in texts.items() if not path.exists() or path.read_text(encoding="utf-8") != text]
    if "--check" in sys.argv and stale:
        print(f"Stale: {', '.join(path.name for path in stale)}; run `{command}`.", file=sys.stderr)
        return 1
    for path in stale:
        path.write_text(texts[path], encoding="utf-8")
    return 0
