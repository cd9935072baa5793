"""Putting a backup in the place of Ensala's tables, and of nothing else in the database."""

import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NoReturn

from django.apps import apps
from django.db import DatabaseError, InternalError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from psycopg.errors import DependentObjectsStillExist

from timetabling.site.backups import BLOCK, MIGRATIONS_TABLE, read_manifest
from timetabling.site.data_folder import ServiceError
from timetabling.site.ownership import Key, Migrations, parts_of, quoted, stored_tables

_IN_USE_ABOVE = {
    "timetabling_term": 0,
    "timetabling_classroom": 0,
    "accounts_sector": 0,
    "accounts_user": 1,
}


@dataclass(frozen=True)
class Restored:
    rows: int
    passed_over: list[str]
    """Other programs' tables and columns, which 0.1.0 backed up without their definitions."""


def is_in_use() -> bool:
    """A first start's tables and its one login do not count."""
    with connection.cursor() as cursor:
        for table in _IN_USE_ABOVE.keys() & stored_tables().keys():
            cursor.execute(f"SELECT count(*) FROM {table}")
            if cursor.fetchone()[0] > _IN_USE_ABOVE[table]:
                return True
    return False


def restore_backup(path: Path) -> Restored:
    """Replaces all that Ensala stores, or else nothing, at the backup's schema."""
    manifest, ours = read_manifest(path), Migrations()
    try:
        named = {(app, name) for app, name in manifest["migrations"]}
        # Where all is said to be ours, an app that we do not know is a newer Ensala's.
        wanted = named if manifest.get("only_ours") else ours.of_our_apps(named)
        if wanted - ours.known:
            raise ServiceError(f"{path} was made by a newer Ensala. Upgrade this one first.")
        tables, held = ours.tables(wanted), manifest["tables"]
        passed_over = _surplus(held, tables)
        if not tables or tables.keys() - held.keys() or (passed_over and "only_ours" in manifest):
            raise ValueError("its tables are not those of its migrations")
        with (
            zipfile.ZipFile(path) as archive,
            transaction.atomic(),
            connection.wrap_database_errors,
        ):
            theirs = _others_content_types(ours)
            _rebuild_tables(ours, wanted)
            _fill_tables(archive, held, tables)
            if lost := theirs - _others_content_types(ours):
                _refuse("These are not Ensala's, and the backup does not have them:", lost)
            _date_migrations(archive, held[MIGRATIONS_TABLE]["columns"], wanted)
    except (zipfile.BadZipFile, zlib.error, LookupError, ValueError, TypeError) as error:
        raise ServiceError(f"{path} is damaged ({error}). Nothing was changed.") from error
    except DatabaseError as error:
        raise ServiceError(
            f"{path} could not be restored. Nothing was changed.\n{error}"
        ) from error
    connection.cursor().execute(f"ANALYZE {quoted(tables)}")
    return Restored(len(wanted) + sum(held[table]["rows"] for table in tables), passed_over)


def _surplus(held: dict[str, Any], tables: dict[str, list[str]]) -> list[str]:
    columns = [
        f"{table}.{column}"
        for table in tables.keys() & held.keys()
        for column in held[table]["columns"]
        if column not in tables[table]
    ]
    return sorted([*(held.keys() - {MIGRATIONS_TABLE, *tables}), *columns])


def _refuse(sentence: str, things: Iterable[str]) -> NoReturn:
    advice = "Nothing was changed. Set these aside first, or restore into an empty database."
    raise ServiceError("\n".join([sentence, *(f"  {each}" for each in sorted(things)), advice]))


def _others_content_types(ours: Migrations) -> set[str]:
    """Another Django program keeps these in our tables, and may name them by their ids."""
    if not ours.applied():
        return set()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT format('content type %%s.%%s (id %%s)', app_label, model, id) "
            "FROM django_content_type WHERE app_label <> ALL(%(apps)s) "
            "UNION SELECT format('permission %%s.%%s (id %%s)', app_label, codename, p.id) "
            "FROM auth_permission p JOIN django_content_type t ON t.id = content_type_id "
            "WHERE app_label <> ALL(%(apps)s)",
            {"apps": [each.label for each in apps.get_app_configs()]},
        )
        return {name for (name,) in cursor.fetchall()}


def _rebuild_tables(ours: Migrations, wanted: set[Key]) -> None:
    present = ours.applied()
    tables = ours.tables(present)
    others = set(connection.introspection.table_names(include_views=True)) - tables.keys()
    if taken := others & {*ours.tables(wanted), *ours.tables(ours.known)}:
        _refuse("These are not Ensala's, but have the names of tables that it needs:", taken)
    if present:
        parts = parts_of(tables)
        _drop(tables, ours.functions(present))
        _forget(present)
        with transaction.atomic():  # What replaying does not bring back was somebody else's.
            _replay(present)
            if added := parts - parts_of(tables):
                _refuse(
                    "These were added to Ensala's tables, and a restore would lose them:", added
                )
            transaction.set_rollback(present != wanted)
    if present != wanted:
        _replay(wanted)


def _drop(tables: Collection[str], functions: list[str]) -> None:
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {quoted(tables)}")
            if functions:
                cursor.execute(f"DROP FUNCTION {', '.join(functions)}")
    except InternalError as error:
        if not isinstance(cause := error.__cause__, DependentObjectsStillExist):
            raise
        _refuse(
            "These are not Ensala's, and depend on what a restore replaces:",
            (cause.diag.message_detail or "").splitlines(),
        )


def _forget(keys: set[Key]) -> None:
    recorded = MigrationRecorder(connection).migration_qs
    recorded.filter(app__in={app for app, _name in keys}).delete()


def _replay(keys: set[Key]) -> None:
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], [step for step in everything if (step[0].app_label, step[0].name) in keys])


def _fill_tables(
    archive: zipfile.ZipFile, held: dict[str, Any], tables: dict[str, list[str]]
) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"TRUNCATE {quoted(tables)}")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # A migration may have set otherwise.
        for table, columns in tables.items():
            details = held[table]
            # The room rules judge a lesson as it enters a room, and it may since have outgrown it.
            cursor.execute(f"ALTER TABLE {quoted([table])} DISABLE TRIGGER USER")
            in_order = sorted(columns, key=details["columns"].index)
            with (
                archive.open(table) as member,
                cursor.copy(f"COPY {quoted([table])} ({quoted(in_order)}) FROM STDIN") as copy,
            ):
                for block in _blocks(member, details["columns"], in_order):
                    copy.write(block)
            if cursor.rowcount != details["rows"]:
                raise ValueError(f"{table} has lost rows")
            if details["last_id"]:
                cursor.execute(
                    "SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)",
                    [table, details["last_id"]],
                )
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for table in tables:
            cursor.execute(f"ALTER TABLE {quoted([table])} ENABLE TRIGGER USER")


def _blocks(member: IO[bytes], held: list[str], wanted: list[str]) -> Iterator[bytes]:
    if held == wanted:
        return iter(lambda: member.read(BLOCK), b"")
    return (b"\t".join(cells) + b"\n" for cells in _cells(member, held, wanted))


def _cells(member: IO[bytes], held: list[str], wanted: list[str]) -> Iterator[list[bytes]]:
    places = [held.index(column) for column in wanted]
    for line in member:  # COPY escapes the tabs and line breaks within a value.
        cells = line.removesuffix(b"\n").split(b"\t")
        yield [cells[place] for place in places]


def _date_migrations(archive: zipfile.ZipFile, columns: list[str], keys: set[Key]) -> None:
    """Our rows get the backup's dates, and its ids unless another program's rows have them."""
    recorder = MigrationRecorder(connection)
    with archive.open(MIGRATIONS_TABLE) as member:
        rows = [
            recorder.Migration(*(cell.decode() for cell in cells))
            for cells in _cells(member, columns, ["id", "app", "name", "applied"])
            if (cells[1].decode(), cells[2].decode()) in keys
        ]
    if {(row.app, row.name) for row in rows} != keys:
        raise ValueError(f"{MIGRATIONS_TABLE} has lost rows")
    _forget(keys)
    if recorder.migration_qs.filter(pk__in=[row.pk for row in rows]).exists():
        for row in rows:
            row.pk = None
    recorder.migration_qs.bulk_create(rows)
    connection.cursor().execute(
        "SELECT setval(name, greatest(pg_sequence_last_value(name), "
        f"(SELECT max(id) FROM {MIGRATIONS_TABLE}))) "
        f"FROM pg_get_serial_sequence('{MIGRATIONS_TABLE}', 'id') name"
    )
