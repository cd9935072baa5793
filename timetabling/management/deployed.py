"""What `web` and `worker` share: wait for the database, migrate it, and become the process."""

import os
from argparse import ArgumentTypeError
from typing import NoReturn

from django.conf import settings
from django.db import OperationalError, connection

from timetabling.site.data_folder import ServiceError
from timetabling.site.embedded.processes import environment_for_children
from timetabling.site.embedded.service import wait_until
from timetabling.site.schema import migrate_if_needed

_SECONDS_OF_PATIENCE = 30


def process_count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 256:
        raise ArgumentTypeError("must be from 1 to 256")
    return int(text)


def become(command: list[str]) -> NoReturn:
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        raise ServiceError(
            "This needs DATABASE_URL and REDIS_URL. For one machine with neither, use `up`."
        )
    failures = []

    def answers() -> bool:
        try:
            connection.ensure_connection()
        except OperationalError as error:
            failures.append(error)
            return False
        return True

    if not wait_until(answers, _SECONDS_OF_PATIENCE, pause=1):
        raise ServiceError(f"Cannot reach the database in DATABASE_URL: {failures[-1]}")
    migrate_if_needed(None)
    connection.close()
    os.execve(command[0], command, environment_for_children(settings.DATA_FOLDER))
