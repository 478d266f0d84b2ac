import pytest
from hypothesis import settings

from shopwright import Client
from tests.support import running_server

# Hypothesis draws the same examples in every run, stores none, and times none.
settings.register_profile("repeatable", derandomize=True, database=None, deadline=None, max_examples=100)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real server on loopback, shared by all tests that do it no harm."""
    with running_server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as connected:
        yield connected
