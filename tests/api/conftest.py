import pytest

from tests.api.support import Http
from tests.support import running_server


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A server that is soon full."""
    limits = ("--max-wait", 0.6, "--max-waiting", 3, "--max-request-mib", 1)
    with running_server(tmp_path_factory.mktemp("small"), "--http", "127.0.0.1:0", *limits) as server:
        yield server


@pytest.fixture
def http(small):
    return Http(small)
