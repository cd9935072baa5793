"""The services of one data folder, shared by every command that is using it."""

import fcntl
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import OperationalError, connection, connections
from kombu.exceptions import OperationalError as BrokerError

from timetabling.site.celery import app
from timetabling.site.data_folder import DataFolder, ServiceError
from timetabling.site.embedded.broker import Broker
from timetabling.site.embedded.postgres import Postgres
from timetabling.site.embedded.processes import WebServer, Worker
from timetabling.site.embedded.service import Service, try_lock
from timetabling.site.schema import migrate_if_needed


class Stack:
    """A context in which services may be started. The last command to leave stops them all."""

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.database = Postgres(folder)
        self.broker = Broker(folder)
        self.worker = Worker(folder)
        self.web = WebServer(folder)
        self._needed: list[Service] = []

    def __enter__(self) -> "Stack":
        self.folder.create()
        self._presence = (self.folder.runtime / "users.lock").open("a")
        with self._alone():
            if try_lock(self._presence):
                # Left by a command that was killed. They may be running older code.
                self.web.stop()
                self.worker.stop()
            fcntl.flock(self._presence, fcntl.LOCK_SH)
        return self

    def __exit__(self, *exception: object) -> None:
        with _uninterrupted(), self._alone(), self._presence:
            if try_lock(self._presence):
                for service in (self.web, self.worker, self.broker, self.database):
                    service.stop()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with (self.folder.runtime / "control.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def start(self, service: Service) -> None:
        with self._alone():
            service.start()
        if service not in self._needed:
            self._needed.append(service)

    def stop(self, service: Service) -> None:
        with _uninterrupted(), self._alone():
            service.stop()

    def revive(self) -> list[str]:
        """Restart whatever has died, and name it."""
        with self._alone():
            dead = [service for service in self._needed if service.has_died()]
            for service in dead:
                service.start()
        return [service.name for service in dead]

    def start_database(self, *, migrate: bool = True) -> None:
        if not os.environ.get("DATABASE_URL"):
            self.start(self.database)
        try:
            connection.ensure_connection()
        except OperationalError as error:
            raise ServiceError(f"Cannot reach the database in DATABASE_URL: {error}") from error
        if migrate:
            migrate_if_needed(None if os.environ.get("DATABASE_URL") else self.folder.backups)

    def start_worker(self, *, unless_one_answers: bool = False) -> None:
        if not os.environ.get("REDIS_URL"):
            self.start(self.broker)
        else:
            try:
                with app.connection_for_write() as broker:
                    broker.ensure_connection(max_retries=0)
                if unless_one_answers and app.control.ping(timeout=1.0, limit=1):
                    return
            except BrokerError as error:
                raise ServiceError(f"Cannot reach the broker in REDIS_URL: {error}") from error
        self.start(self.worker)


@contextmanager
def running_stack(*, migrate: bool = True) -> Iterator[Stack]:
    """Have the database up, and its tables current, for the length of a command."""
    with Stack(settings.DATA_FOLDER) as stack:
        stack.start_database(migrate=migrate)
        try:
            yield stack
        finally:
            connections.close_all()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not leave half of the services running."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if is_main else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
