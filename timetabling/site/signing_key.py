"""The generated secret key. Settings import this, so it must not import any model."""

import secrets
from functools import cache

from django.db import DatabaseError, connection

_LENGTH = 48


def stored_key() -> str:
    try:
        return _from_the_database()
    except DatabaseError:  # Nothing can be served now, but `check` still asks for a key.
        return secrets.token_urlsafe(_LENGTH)


@cache
def _from_the_database() -> str:
    create_key()
    with connection.cursor() as cursor:
        cursor.execute("SELECT value FROM timetabling_signingkey")
        return str(cursor.fetchone()[0])


def create_key() -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO timetabling_signingkey (id, value) VALUES (1, %s) ON CONFLICT DO NOTHING",
            [secrets.token_urlsafe(_LENGTH)],
        )
