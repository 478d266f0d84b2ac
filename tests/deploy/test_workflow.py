"""The CI workflow is valid, and tests the Python versions that the project supports."""

import shutil
import subprocess
import tomllib

import pytest
import yaml

from tests.support import ROOT

WORKFLOW = ROOT / ".github" / "workflows" / "test.yml"

needs_actionlint = pytest.mark.skipif(not shutil.which("actionlint"), reason="actionlint is not installed")


def actionlint(text):
    return subprocess.run(["actionlint", "-"], input=text, capture_output=True, text=True, timeout=60)


@needs_actionlint
def test_the_workflow_passes_actionlint():
    linted = actionlint(WORKFLOW.read_text())
    assert linted.returncode == 0, linted.stdout + linted.stderr


@needs_actionlint
def test_actionlint_finds_a_misspelt_key():
    linted = actionlint(WORKFLOW.read_text().replace("timeout-minutes", "timeout-minute"))
    assert linted.returncode == 1
    assert "timeout-minute" in linted.stdout


def test_the_workflow_starts_at_the_oldest_supported_python():
    versions = yaml.safe_load(WORKFLOW.read_text())["jobs"]["test"]["strategy"]["matrix"]["python"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">={versions[0]}"
