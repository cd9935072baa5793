"""A published campus behind the real web server, on loopback, and a browser for it."""

import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from benchmarks import harness

if TYPE_CHECKING:
    from accounts.models import User

_CSRF_TOKEN = "x" * 32


@contextmanager
def published_and_served(campus: Path) -> Iterator[int]:
    """Yields the port. Django is set up on the same database."""
    with harness.scratch_installation() as folder:
        harness.ensala("load", harness.starting_next_week(campus, folder / "campus"))
        harness.ensala("allocate", "--method", "hungarian", "--publish")
        command = [sys.executable, str(harness.MANAGE), "up", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                ready = (re.search(r"ready at http://[\d.]+:(\d+)", line) for line in server.stdout)
                port = int(next(filter(None, ready))[1])
                _settle()
                yield port
            finally:
                server.send_signal(signal.SIGINT)


def _settle() -> None:
    """Do now what the database would do by itself in the minute after a publication."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@dataclass(frozen=True)
class Reply:
    status: int
    text: str
    milliseconds: float


class Browser:
    def __init__(self, port: int, user: "User | None" = None) -> None:
        from django.test import Client

        self.port, self.cookies = port, f"csrftoken={_CSRF_TOKEN}"
        if user:
            client = Client()
            client.force_login(user)
            self.cookies += "".join(
                f"; {name}={each.value}" for name, each in client.cookies.items()
            )

    def fetch(self, path: str, form: Mapping[str, Any] | None = None) -> Reply:
        headers = {
            "Cookie": self.cookies,
            "X-CSRFToken": _CSRF_TOKEN,
            "Content-Type": "application/x-www-form-urlencoded",
        }
        started, connection = (
            time.perf_counter(),
            HTTPConnection("127.0.0.1", self.port, timeout=60),
        )
        try:
            connection.request("POST" if form else "GET", path, urlencode(form or {}), headers)
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        return Reply(response.status, text, 1000 * (time.perf_counter() - started))


def secretaries(count: int) -> "list[User]":
    """Dealt out to the departments in turn."""
    from accounts.models import Department, Role, User

    users = []
    for number, department in zip(range(count), cycle(Department.objects.all())):
        users.append(User.objects.create_user(f"secretary-{number}"))
        Role.objects.create(user=users[-1], kind=Role.Kind.DEPARTMENT, department=department)
    return users


def percentiles(milliseconds: list[float]) -> list[str]:
    ordered = sorted(milliseconds)
    return [f"{ordered[int(share * (len(ordered) - 1))]:.0f} ms" for share in (0.5, 0.95)]
