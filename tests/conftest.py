import os
import shutil
import subprocess
import sys

import pytest
import time_machine
from django.conf import settings
from django.db import connection
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from tests.support.clock import NOW
from tests.support.processes import ROOT, on_the_tests_clock
from tests.support.world import World
from timetabling.site.embedded import postgres
from timetabling.site.embedded.stack import Stack

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_unconfigure():
    shutil.rmtree(os.environ["ENSALA_TEST_FOLDER"], ignore_errors=True)


@pytest.fixture(scope="session")
def stack():
    with Stack(settings.DATA_FOLDER) as services:
        services.start(services.database)
        services.start(services.broker)
        # Nothing here has to survive a power cut.
        psql = [postgres.client_programs() / "psql", settings.DATA_FOLDER.database_url, "-q"]
        reload = ("-c", "ALTER SYSTEM SET fsync = off", "-c", "SELECT pg_reload_conf()")
        subprocess.run([*psql, *reload], check=True, capture_output=True)
        yield services


@pytest.fixture(scope="session")
def django_db_modify_db_settings(stack):
    """pytest-django calls this before it creates the test database."""


@pytest.fixture(scope="session")
def test_database_environment(stack, django_db_setup):
    """For a process that is to work on the tests' database and broker."""
    name = connection.settings_dict["NAME"]
    return {
        "DATABASE_URL": stack.folder.database_url.replace("/ensala?", f"/{name}?"),
        "REDIS_URL": stack.folder.broker_url,
    }


@pytest.fixture(scope="session")
def worker_process(stack, test_database_environment):
    command = [sys.executable, "-m", "celery", "-A", "timetabling.site.celery", "worker", "-c2"]
    environment = os.environ | test_database_environment | on_the_tests_clock()
    with (
        (stack.folder.logs / "worker.log").open("w") as log,
        subprocess.Popen(
            [*command, "--without-mingle"], env=environment, cwd=ROOT, stdout=log, stderr=log
        ) as process,
    ):
        yield process
        process.terminate()


@pytest.fixture
def worker(worker_process, transactional_db):
    """A real Celery worker. It sees only what is committed, hence the transactional database."""


@pytest.fixture(scope="session", autouse=True)
def compiled_searches():
    """Once and first, so that no test waits for the compiler or races with another."""
    subprocess.run([sys.executable, "-m", "allocation.solver.warm_up"], cwd=ROOT, check=True)


@pytest.fixture(autouse=True)
def in_english():
    """A request leaves its language active in the thread."""
    translation.deactivate()


@pytest.fixture
def clock():
    with time_machine.travel(NOW) as traveller:
        yield traveller


@pytest.fixture
def world(db, clock):
    return World()


@pytest.fixture
def central_client(client, world):
    client.force_login(world.central)
    return client
