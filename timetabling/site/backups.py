"""Everything stored, in one file: a zip of each table as COPY writes it, and a manifest.

pg_dump's files do not restore into an older server, and the embedded one is newer than most. So a
restore builds the tables by replaying the migrations that the backup names, and then fills them.
"""

import io
import json
import os
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from timetabling.site.data_folder import ServiceError

FORMAT = 1
_BLOCK = 2**20
_IN_USE_IF_NOT_EMPTY = ("timetabling_term", "timetabling_classroom", "accounts_sector")


def stored_tables() -> list[str]:
    """Not those that the institution may keep beside ours."""
    prefixes = ("django_", *(f"{app.label}_" for app in apps.get_app_configs()))
    return sorted(
        name for name in connection.introspection.table_names() if name.startswith(prefixes)
    )


def _quoted(names: list[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def write_backup(path: Path) -> int:
    """From one snapshot, while others keep working. Returns the number of rows."""
    manifest: dict[str, Any] = {"format": FORMAT, "made": timezone.now().isoformat(), "tables": {}}
    try:
        # Private, since it holds password hashes, and renamed only once it is whole.
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as file:
                with (
                    zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
                    transaction.atomic(),
                ):
                    connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                    manifest["migrations"] = sorted(
                        MigrationRecorder(connection).applied_migrations()
                    )
                    manifest["tables"] = {
                        table: _write_table(archive, table) for table in stored_tables()
                    }
                    archive.writestr("manifest.json", json.dumps(manifest, indent=1))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise ServiceError(f"Cannot write {path}: {error.strerror}.") from error
    return sum(each["rows"] for each in manifest["tables"].values())


def write_safety_backup(folder: Path, occasion: str) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / f"{timezone.now():%Y%m%d-%H%M%S}-{occasion}.zip"
    write_backup(path)
    return path


def _write_table(archive: zipfile.ZipFile, table: str) -> dict[str, Any]:
    with connection.cursor() as cursor:
        columns = [
            each.name for each in connection.introspection.get_table_description(cursor, table)
        ]
        with (
            archive.open(table, "w", force_zip64=True) as member,
            io.BufferedWriter(member, _BLOCK) as buffered,
            cursor.copy(f"COPY {_quoted([table])} ({_quoted(columns)}) TO STDOUT") as copy,
        ):
            for row in copy:
                buffered.write(row)
        rows, last_id = cursor.rowcount, None
        if "id" in columns:  # The history still names the ids of deleted rows.
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [table]
            )
            (last_id,) = cursor.fetchone()
    return {"columns": columns, "rows": rows, "last_id": last_id}


def is_in_use() -> bool:
    """A first start's tables and its one login do not count."""
    present = stored_tables()
    with connection.cursor() as cursor:
        for table, allowance in (
            *((name, 0) for name in _IN_USE_IF_NOT_EMPTY),
            ("accounts_user", 1),
        ):
            if table in present:
                cursor.execute(f"SELECT count(*) FROM {table}")
                if cursor.fetchone()[0] > allowance:
                    return True
    return False


def read_manifest(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
        if manifest["format"] != FORMAT:
            raise ServiceError(f"{path} was made by a newer Ensala. Upgrade this one first.")
        return manifest
    except OSError as error:
        raise ServiceError(f"Cannot read {path}: {error.strerror}.") from error
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError) as error:
        raise ServiceError(f"{path} is not an Ensala backup, or is damaged.") from error


def restore_backup(path: Path) -> int:
    """Replaces all that is stored, or else nothing, at the backup's schema. Returns its rows."""
    manifest = read_manifest(path)
    try:
        with zipfile.ZipFile(path) as archive, transaction.atomic():
            _rebuild_tables({tuple(each) for each in manifest["migrations"]}, path)
            _fill_tables(archive, manifest["tables"])
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError) as error:
        raise ServiceError(f"{path} is damaged ({error}). Nothing was changed.") from error
    except DatabaseError as error:
        raise ServiceError(
            f"{path} could not be restored. Nothing was changed.\n{error}"
        ) from error
    connection.cursor().execute(f"ANALYZE {_quoted(stored_tables())}")
    return sum(each["rows"] for each in manifest["tables"].values())


def _rebuild_tables(migrations: set[tuple[str, ...]], path: Path) -> None:
    with connection.cursor() as cursor:
        if tables := stored_tables():
            cursor.execute(f"DROP TABLE {_quoted(tables)}")
        cursor.execute(
            "SELECT oid::regprocedure::text FROM pg_proc "
            "WHERE starts_with(proname, 'timetabling_') AND pg_function_is_visible(oid)"
        )
        for (function,) in cursor.fetchall():
            cursor.execute(f"DROP FUNCTION {function}")
    executor = MigrationExecutor(connection)
    if migrations - executor.loader.disk_migrations.keys():
        raise ServiceError(f"{path} was made by a newer Ensala. Upgrade this one first.")
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(
        [], [step for step in everything if (step[0].app_label, step[0].name) in migrations]
    )


def _fill_tables(archive: zipfile.ZipFile, tables: dict[str, Any]) -> None:
    if tables.keys() != set(stored_tables()):
        raise ValueError("its tables are not those of its migrations")
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(f"TRUNCATE {_quoted(list(tables))}")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # A migration may have set otherwise.
        for table, details in tables.items():
            # The room rules judge a lesson as it enters a room, and it may since have outgrown it.
            cursor.execute(f"ALTER TABLE {_quoted([table])} DISABLE TRIGGER USER")
            with (
                archive.open(table) as member,
                cursor.copy(
                    f"COPY {_quoted([table])} ({_quoted(details['columns'])}) FROM STDIN"
                ) as copy,
            ):
                while block := member.read(_BLOCK):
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
            cursor.execute(f"ALTER TABLE {_quoted([table])} ENABLE TRIGGER USER")
