"""The Python client, the command line, the settings and the metrics keep what is released."""

import pytest

from tests.released.interfaces import declared_snapshots, observed_snapshots
from tests.released.locations import SNAPSHOTS
from tests.released.snapshot import read_snapshot, snapshot_breaks


@pytest.fixture(scope="module")
def declared():
    return declared_snapshots()


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    return observed_snapshots(tmp_path_factory.mktemp("interfaces"))


def assert_kept(name, snapshots):
    released = read_snapshot(SNAPSHOTS / f"{name}.yaml")
    assert released
    if breaks := snapshot_breaks(released, snapshots[name]):
        pytest.fail("\n".join([f"This breaks the released interface in {name}.yaml:", *breaks]), pytrace=False)


@pytest.mark.parametrize("name", ["python", "command-line"])
def test_what_the_code_declares_has_only_grown(name, declared):
    assert_kept(name, declared)


@pytest.mark.parametrize("name", ["exit-codes", "settings", "metrics"])
def test_what_the_running_code_shows_has_only_grown(name, observed):
    assert_kept(name, observed)
