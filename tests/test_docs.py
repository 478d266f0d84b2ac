"""Runs the examples of the README and the docs, each page in an empty folder of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from shopwright import read_request
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
STARTS_A_REQUEST = re.compile(
    r'^\s?\s?\{?"?(shop|make_?and_?pack|product_?mix|material_?flow|master_?schedule|lot_?sizing)"?:', re.I | re.M
)
PROMISE = re.compile(r"^# gives (\w+) ([\d.]+)$", re.M)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_examples_run(page, server, client, tmp_path):
    """A YAML request that says `# gives METRIC VALUE` is solved and held to it; other requests are validated."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "SHOPWRIGHT_SERVER": server.address}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language in INTERPRETERS:
            ran = subprocess.run(
                [*INTERPRETERS[language], code], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300
            )
            assert ran.returncode == 0, f"{code}\n{ran.stdout}\n{ran.stderr}"
        elif language in ("json", "yaml") and STARTS_A_REQUEST.search(code):
            file = tmp_path / f"block.{language}"
            file.write_text(code)
            assert not client.validate(read_request(file)).errors, code
            for metric, value in PROMISE.findall(code):
                assert getattr(client.solve(read_request(file)).solutions[0].metrics, metric) == float(value), code


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
