"""With CI's option, a real pytest run under the project's settings fails on each kind of skip."""

import subprocess
import sys

import pytest

from tests.support import ROOT

SKIPS = {
    "marker": "@pytest.mark.skipif(True, reason='no tool')\ndef test_it(): pass",
    "fixture": "@pytest.fixture\ndef tool(): pytest.skip('no tool')\ndef test_it(tool): pass",
    "body": "def test_it(): pytest.skip('no tool')",
    "collection": "pytest.importorskip('absent_module', reason='no tool')",
}
with_and_without_workers = pytest.mark.parametrize("workers", [0, 2])


def run_pytest(folder, modules, *options):
    """A passing test is always there, since pytest also fails a run that has no test."""
    (folder / "test_passing.py").write_text("def test_it(): pass")
    for name, code in modules.items():
        (folder / f"test_{name}.py").write_text(f"import pytest\n{code}\n")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", folder, *options, folder]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


@with_and_without_workers
@pytest.mark.parametrize("kind", SKIPS)
def test_a_skip_fails_the_run_and_gives_its_reason(kind, workers, tmp_path):
    ran = run_pytest(tmp_path, {kind: SKIPS[kind]}, "--fail-on-skip", f"-n{workers}")
    assert ran.returncode != 0
    assert "no tool" in ran.stdout
    assert "--fail-on-skip allows no skip" in ran.stdout


@with_and_without_workers
def test_without_the_option_skips_pass_and_give_their_reasons(workers, tmp_path):
    ran = run_pytest(tmp_path, SKIPS, f"-n{workers}")
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert ran.stdout.count("no tool") == len(SKIPS)


def test_a_run_with_no_skip_passes_with_the_option(tmp_path):
    ran = run_pytest(tmp_path, {"expected": "@pytest.mark.xfail\ndef test_it(): assert False"}, "--fail-on-skip")
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert "1 passed, 1 xfailed" in ran.stdout
