"""Where the records of the releases are kept."""

from pathlib import Path

DATA = Path(__file__).resolve().parent / "data"
PROTO_IMAGE = DATA / "protos.binpb"
SNAPSHOTS = DATA / "snapshots"
RELEASES = DATA / "releases"


def release_folders():
    """Each holds the run database and the files that one release wrote."""
    return sorted(folder for folder in RELEASES.iterdir() if folder.is_dir())
