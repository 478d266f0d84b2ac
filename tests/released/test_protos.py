"""The protos keep what is released."""

import shutil

import pytest

from tests.released.locations import PROTO_IMAGE
from tests.released.proto_image import proto_breaks
from tests.support import ROOT

FIELD = "  int64 seed = 3;"


def test_the_protos_break_nothing():
    breaks = proto_breaks(ROOT / "protos", PROTO_IMAGE)
    assert not breaks, "\n".join(breaks)


def breaks_with(replacement, folder):
    protos = shutil.copytree(ROOT / "protos", folder / "protos")
    file = protos / "shopwright" / "v1" / "options.proto"
    assert FIELD in file.read_text()
    file.write_text(file.read_text().replace(FIELD, replacement))
    return "\n".join(proto_breaks(protos, PROTO_IMAGE))


@pytest.mark.parametrize(
    ("replacement", "message"),
    [
        ("reserved 3;", "was deleted"),
        ("int64 random_seed = 3;", 'changed name from "seed"'),
        ('int64 seed = 3 [json_name = "randomSeed"];', 'changed option "json_name"'),
        ("int32 seed = 3;", "changed type"),
    ],
)
def test_a_break_is_found(replacement, message, tmp_path):
    assert message in breaks_with(replacement, tmp_path)


def test_a_new_field_passes(tmp_path):
    assert breaks_with(f"{FIELD} bool added_field = 1000;", tmp_path) == ""
