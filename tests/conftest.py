import pytest

from shopwright import Client
from tests.support import running_server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real server on loopback, shared by all tests that do it no harm."""
    with running_server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as connected:
        yield connected
