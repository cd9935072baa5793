"""Bringing the database's tables up to date."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from timetabling.site.backups import write_safety_backup
from timetabling.site.ownership import OWN_APPS, stored_tables, unknown_migration
from timetabling.site.signing_key import create_key


@contextmanager
def schema_lock() -> Iterator[None]:
    """Two commands, or two hosts, may start at once."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('ensala migrations'))")
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(hashtext('ensala migrations'))")


def migrate_if_needed(backups: Path | None) -> None:
    """Given a folder, a database that is in use is first backed up into it."""
    with schema_lock():
        executor = MigrationExecutor(connection)
        loader = executor.loader
        unknown = loader.applied_migrations.keys() - loader.disk_migrations.keys()
        if ours := sorted(key for key in unknown if key[0] in OWN_APPS):
            raise unknown_migration(ours[0])
        if executor.migration_plan(loader.graph.leaf_nodes()):
            if backups and stored_tables():
                path = write_safety_backup(backups, "before-upgrade")
                print(f"Upgrading the database. A backup of it is at {path}", file=sys.stderr)
            call_command("migrate", interactive=False, verbosity=0)
        create_key()
