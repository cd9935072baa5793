import pytest

from tests.support.deployment import DebianServers, Deployment


@pytest.fixture(scope="session")
def debian_servers():
    with DebianServers() as servers:
        yield servers


@pytest.fixture
def deployment(debian_servers, tmp_path):
    with Deployment(debian_servers, tmp_path) as deployed:
        yield deployed
