import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import psutil

from tests.support.clock import NOW

ROOT = Path(__file__).resolve().parents[2]
MANAGE = (sys.executable, str(ROOT / "manage.py"))
_SHIFT = NOW.timestamp() - time.time()


def on_the_tests_clock(moment=None):
    """Or on one that starts at another moment, given in ISO form."""
    shift = datetime.fromisoformat(moment).timestamp() - time.time() if moment else _SHIFT
    return {
        "PYTHONPATH": str(Path(__file__).parent / "fixed_clock"),
        "ENSALA_TEST_CLOCK_SHIFT": str(shift),
    }


def user_environment(data, **extra):
    """What a user's shell would have: nothing of the test run."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(
            ("ENSALA_", "DJANGO_", "PYTEST_", "CELERY_", "PYTHONPATH", "SECRET_KEY")
        )
    }
    return kept | {"ENSALA_DATA": str(data)} | extra


def run_ensala(data, *arguments, succeeds=True, moment=None, **environment):
    done = subprocess.run(
        [*MANAGE, *map(str, arguments)],
        env=user_environment(data, **on_the_tests_clock(moment), **environment),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return result


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Server:
    """`demo` or `up`, started as a user would and ready to answer."""

    def __init__(self, process):
        self.process = process
        self.output = ""
        for line in process.stdout:
            self.output += line
            if "Ctrl-C" in line:
                break
        found = re.search(r"ready at (\S+)", self.output)
        assert found, self.output
        self.address = found[1]
        self.logins = dict(re.findall(r"username: (\S+)\s+password: (.+)", self.output))

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]


@contextmanager
def serving(command, data, program=MANAGE, port=0, **environment):
    with subprocess.Popen(
        [*program, command, "--port", str(port)],
        env=user_environment(data, **environment),
        cwd=data.parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield Server(process)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(timeout=90)
