"""Records the installed code as a release: `python -m tests.released.record`.

It adds to the image of the protos and to the snapshots, and stores a run database and files under the version's
name. It changes nothing if that version is recorded already, or if the code breaks anything that is recorded.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import shopwright
from tests.released.interfaces import declared_snapshots, observed_snapshots
from tests.released.locations import DATA, PROTO_IMAGE, RELEASES, SNAPSHOTS
from tests.released.proto_image import proto_breaks, write_image
from tests.released.run_recording import write_runs
from tests.released.snapshot import read_snapshot, snapshot_breaks, write_snapshot
from tests.released.stored_files import write_files
from tests.support import ROOT

PROTOS = ROOT / "protos"


class RecordingRefusedError(Exception):
    """Recording would lose something that an earlier release promised or wrote."""


def record(version, data):
    release = data / RELEASES.name / version
    if release.exists():
        raise RecordingRefusedError(f"version {version} is recorded already; raise the version first")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        snapshots = declared_snapshots()
        snapshots |= observed_snapshots(_new_folder(scratch / "interfaces"))
        refuse_breaks(snapshots, data)

        # All is written aside first, so that a failure leaves no half of a release behind.
        staged = _new_folder(scratch / "data")
        write_image(PROTOS, staged / PROTO_IMAGE.name)
        staged_snapshots = _new_folder(staged / SNAPSHOTS.name)
        for name, snapshot in snapshots.items():
            write_snapshot(staged_snapshots / f"{name}.yaml", snapshot)
        staged_release = _new_folder(staged / RELEASES.name / version)
        write_runs(staged_release / "runs", _new_folder(scratch / "runs"))
        write_files(staged_release / "files", _new_folder(scratch / "files"))
        shutil.copytree(staged, data, dirs_exist_ok=True)


def refuse_breaks(snapshots, data):
    breaks = []
    image = data / PROTO_IMAGE.name
    if image.exists():
        breaks += proto_breaks(PROTOS, image)
    for file in sorted((data / SNAPSHOTS.name).glob("*.yaml")):
        breaks += snapshot_breaks(read_snapshot(file), snapshots.get(file.stem, {}))
    if breaks:
        raise RecordingRefusedError("\n".join(["the code breaks what is released:", *breaks]))


def _new_folder(folder):
    folder.mkdir(parents=True)
    return folder


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    try:
        record(shopwright.__version__, DATA)
    except RecordingRefusedError as refusal:
        sys.exit(f"Nothing was recorded: {refusal}")
    print(f"Recorded version {shopwright.__version__} in {DATA}. Review the changes and commit them.")


if __name__ == "__main__":
    main()
