"""Holds the source to the rules of plain code in docs/contributing.md that ruff has no check for."""

import ast

import pytest

from tests.support import ROOT

SOURCE = ("server/src", "client/src", "benchmarks", "protos")
GENERATED_BY_PROTOC = ROOT / "client/src/shopwright/v1"


def source_files():
    for folder in SOURCE:
        for path in sorted((ROOT / folder).rglob("*.py")):
            if path.parent != GENERATED_BY_PROTOC:
                yield path


def lacks_a_description(node):
    if not isinstance(node, ast.ClassDef):
        return False
    first_paragraph = (ast.get_docstring(node) or "").split("\n\n")[0]
    return not first_paragraph.endswith(".")


def assigns_several_things(node):
    """Unpacking one value, a swap and one constant for several names each count as one thing."""
    if not isinstance(node, ast.Assign):
        return False
    if len(node.targets) > 1:
        return not isinstance(node.value, ast.Constant)
    target = node.targets[0]
    if not (isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)):
        return False
    return sorted(map(ast.unparse, target.elts)) != sorted(map(ast.unparse, node.value.elts))


def hides_a_condition_in_a_loop(node):
    if not isinstance(node, ast.For | ast.AsyncFor | ast.comprehension):
        return False
    parts = [node.iter]
    if isinstance(node.iter, ast.Call):
        parts += node.iter.args
    return any(isinstance(part, ast.IfExp) for part in parts)


RULES = {
    "say in a whole sentence what this class is": lacks_a_description,
    "give each assignment its own statement": assigns_several_things,
    "write the condition as an `if`, or name what the loop runs over": hides_a_condition_in_a_loop,
}


def findings(code):
    for node in ast.walk(ast.parse(code)):
        for advice, is_broken in RULES.items():
            if is_broken(node):
                located = node.iter if isinstance(node, ast.comprehension) else node
                yield located.lineno, advice


def test_the_source_reads_plainly():
    found = [
        f"{path.relative_to(ROOT)}:{line}: {advice}"
        for path in source_files()
        for line, advice in findings(path.read_text(encoding="utf-8"))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("class Queue: pass", 1),
        ('class Queue: "Jobs in order"', 1),
        ('class Queue: "A queue holds jobs in order."', 0),
        ("start, end = 0, duration", 1),
        ("end = ends[job] = start + duration", 1),
        ("start, end = span", 0),
        ("one, other = other, one", 0),
        ("start = end = 0", 0),
        ("for job in range(count if is_late else 0): pass", 1),
        ("[job for job in (jobs if is_late else ())]", 1),
        ("[job if is_late else None for job in jobs]", 0),
    ],
)
def test_each_rule_tells_plain_code_from_other_code(code, count):
    assert len(list(findings(code))) == count
