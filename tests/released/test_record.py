"""Recording a release never drops or overwrites what an earlier one recorded."""

import pytest

from tests.released.locations import RELEASES, SNAPSHOTS
from tests.released.record import RecordingRefusedError, record, refuse_breaks
from tests.released.snapshot import write_snapshot


def test_a_recorded_version_is_refused(tmp_path):
    (tmp_path / RELEASES.name / "1.0.0").mkdir(parents=True)
    with pytest.raises(RecordingRefusedError, match="recorded already"):
        record("1.0.0", tmp_path)


@pytest.mark.parametrize("snapshots", [{"python": {"shopwright.new": {}}}, {}], ids=["name", "whole snapshot"])
def test_dropping_what_is_recorded_is_refused(snapshots, tmp_path):
    (tmp_path / SNAPSHOTS.name).mkdir()
    write_snapshot(tmp_path / SNAPSHOTS.name / "python.yaml", {"shopwright.old": {}})
    with pytest.raises(RecordingRefusedError, match=r"shopwright\.old: it was removed"):
        refuse_breaks(snapshots, tmp_path)
