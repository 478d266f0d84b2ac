"""The two pyproject.toml files and constraints.txt agree with each other."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.support import ROOT


def declared_ranges(folder):
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    lines = list(project["dependencies"])
    for extra in project["optional-dependencies"].values():
        lines.extend(extra)
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


def pinned_versions(name):
    """A package may have one pin for each version of Python."""
    versions = []
    for line in (ROOT / "constraints.txt").read_text().splitlines():
        pin = Requirement(line)
        if canonicalize_name(pin.name) == name:
            (specifier,) = pin.specifier
            versions.append(Version(specifier.version))
    return versions


def test_each_dependency_is_pinned_within_its_range():
    for name, allowed in declared_ranges(ROOT).items():
        versions = pinned_versions(name)
        assert versions, f"{name} has no pin"
        for version in versions:
            assert version in allowed, f"{name} is pinned outside its range"


def test_the_full_install_declares_the_clients_dependencies_with_the_same_ranges():
    full = declared_ranges(ROOT)
    client = declared_ranges(ROOT / "client")
    assert {name: full.get(name) for name in client} == client


@pytest.mark.parametrize("name", ["numba", "openpyxl"])
def test_a_package_whose_private_interfaces_are_used_is_capped_at_the_tested_minor_version(name):
    tested = max(pinned_versions(name))
    next_minor = Version(f"{tested.major}.{tested.minor + 1}")
    assert next_minor not in declared_ranges(ROOT)[name]
