"""Debian's PostgreSQL and Redis on loopback, and Ensala on them by the containers' own commands."""

import json
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import redis
import requests
import yaml

from tests.support.outside import unavailable
from tests.support.processes import (
    MANAGE,
    ROOT,
    eventually,
    is_alive,
    on_the_tests_clock,
    run_ensala,
    user_environment,
)

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def kill(process):
    """With all its children, as a power cut would."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        parent.suspend()
        family = [parent, *parent.children(recursive=True)]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        eventually(lambda: not any(map(is_alive, family)))
    process.wait()


def succeeds(action, *errors):
    try:
        action()
    except errors:
        return False
    return True


class DebianServers:
    def __enter__(self):
        programs = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        if not (programs and shutil.which("redis-server")):
            unavailable("Needs Debian's postgresql and redis-server packages.")
        self.programs, self.folder = (
            programs[0].parent,
            Path(tempfile.mkdtemp(prefix="ensala-debian-")),
        )
        self.database_port, self.broker_port, self.password = (
            free_port(),
            free_port(),
            uuid.uuid4().hex,
        )
        self.account = {"cwd": self.folder}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self.account |= {"user": nobody.pw_uid, "group": nobody.pw_gid}
        (self.folder / "password").write_text(self.password)
        initdb = [
            "initdb",
            "-D",
            "data",
            "-U",
            "root",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--locale=C.UTF-8",
            "-N",
        ]
        subprocess.run(
            [self.programs / initdb[0], *initdb[1:]],
            check=True,
            capture_output=True,
            **self.account,
        )
        self.start_database()
        self.start_broker()
        self.administer(f"CREATE USER ensala PASSWORD '{self.password}'")  # Not a superuser.
        return self

    def __exit__(self, *exception):
        self.database.send_signal(signal.SIGQUIT)
        self.database.wait()
        kill(self.broker)
        shutil.rmtree(self.folder)

    def database_url(self, name, user="ensala"):
        return f"postgres://{user}:{self.password}@127.0.0.1:{self.database_port}/{name}"

    @property
    def broker_url(self):
        return f"redis://:{self.password}@127.0.0.1:{self.broker_port}/0"

    def administer(self, statement):
        with psycopg.connect(self.database_url("postgres", "root"), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self):
        self.administer(f"CREATE DATABASE {(name := f'ensala_{uuid.uuid4().hex}')} OWNER ensala")
        return self.database_url(name)

    def start_database(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.database_port), "-k", ""]
        self.database = subprocess.Popen(
            [self.programs / "postgres", *options], stderr=subprocess.DEVNULL, **self.account
        )
        eventually(lambda: succeeds(lambda: self.administer("SELECT"), psycopg.OperationalError))

    def start_broker(self):
        command = [
            self.password if "REDIS_PASSWORD" in each else each
            for each in COMPOSE["services"]["broker"]["command"]
        ]
        address = ["--bind", "127.0.0.1", "--port", str(self.broker_port)]
        self.broker = subprocess.Popen(
            command + address, stdout=subprocess.DEVNULL, cwd=self.folder
        )
        eventually(lambda: succeeds(redis.Redis.from_url(self.broker_url).ping, redis.RedisError))


class Deployment:
    """Each process has a data folder of its own, as if on another host."""

    def __init__(self, servers, folder):
        self.servers, self.folder, self.processes, self.token = servers, folder, [], ""
        self.urls = {"DATABASE_URL": servers.new_database(), "REDIS_URL": servers.broker_url}
        self.web = requests.Session()
        self.web.trust_env = False
        redis.Redis.from_url(servers.broker_url).flushall()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            if process.poll() is None:
                kill(process)

    def command(self, *arguments, **options):
        return run_ensala(self.folder / "command", *arguments, **self.urls, **options)

    def sql(self, statement, *values):
        with psycopg.connect(self.urls["DATABASE_URL"], autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def _start(self, name, command, environment):
        environment = user_environment(
            self.folder / name, **on_the_tests_clock() | self.urls | environment
        )
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes.append(
                subprocess.Popen([*MANAGE, *command], env=environment, stdout=log, stderr=log)
            )
        return self.processes[-1]

    def start_web(self, name="web", **environment):
        bind = f"127.0.0.1:{free_port()}"
        self._start(
            name,
            [each.replace("0.0.0.0:8000", bind) for each in COMPOSE["services"]["web"]["command"]],
            environment,
        )
        self.address = f"http://{bind}"
        eventually(lambda: succeeds(lambda: self.get("/ready/").raise_for_status(), OSError))
        return self.address

    def start_worker(self, name="worker", **environment):
        *command, _name = COMPOSE["services"]["worker"]["command"]
        process = self._start(name, [*command, name], environment)
        eventually(lambda: "The worker is ready" in self.log(name) or process.poll())
        assert process.poll() is None, self.log(name)
        return process

    def load(self, campus):
        """And make a central user, as whom `api` calls."""
        self.command("load", campus)
        self.sql(
            "INSERT INTO accounts_user (username, email, password, is_superuser, is_staff, "
            "is_active, first_name, last_name, language, date_joined) VALUES ('central', "
            "'central@example.org', '', true, true, true, '', '', '', now())"
        )
        self.token = self.token_for("central")

    def token_for(self, username):
        self.sql(
            "INSERT INTO accounts_apitoken (user_id, name, digest, created_at) SELECT id, '', "
            "encode(sha256(%s), 'hex'), now() FROM accounts_user WHERE username = %s",
            (token := uuid.uuid4().hex).encode(),
            username,
        )
        return token

    def get(self, path, **options):
        return self.web.get(self.address + path, timeout=60, allow_redirects=False, **options)

    def api(self, path, body=None, status=200, token=None):
        response = self.web.request(
            "GET" if body is None else "POST",
            f"{self.address}/api/v1/{path}",
            data=None if body is None else json.dumps(body),
            headers={"Authorization": f"Bearer {token or self.token}"},
            timeout=60,
        )
        assert response.status_code == status, response.text + self.log("web")[-2000:]
        return response.json()

    def settled(self, run, seconds=90):
        busy = ("queued", "running", "publishing")
        eventually(lambda: self.api(f"runs/{run}")["status"] not in busy, seconds)
        return self.api(f"runs/{run}")

    def run(self, **options):
        return self.api("runs", {"term": 1, "method": "hungarian"} | options, 202)["id"]
