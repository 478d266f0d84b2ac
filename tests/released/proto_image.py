"""Builds an image of the protos with buf, and compares protos with such an image."""

import json
import subprocess
import sys
from pathlib import Path

BUF = Path(sys.executable).parent / "buf"
# FILE is buf's strictest category and covers JSON names. It is set here so that no edit of buf.yaml can weaken it.
RULES = {"version": "v2", "breaking": {"use": ["FILE"]}}
BUF_FOUND_BREAKS = 100


def write_image(protos, image):
    subprocess.run([BUF, "build", "--exclude-source-info", "--output", image], cwd=protos, check=True)


def proto_breaks(protos, image):
    """One message for each change in the folder `protos` that breaks a user of the image."""
    command = [BUF, "breaking", "--against", image, "--config", json.dumps(RULES)]
    ran = subprocess.run(command, cwd=protos, capture_output=True, text=True, timeout=120)
    if ran.returncode == 0:
        return []
    if ran.returncode == BUF_FOUND_BREAKS and ran.stdout:
        return ran.stdout.splitlines()
    raise RuntimeError(f"buf could not compare the protos: {ran.stdout}{ran.stderr}")
