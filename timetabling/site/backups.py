"""All that Ensala stores, in one file: a zip of each table as COPY writes it, and a manifest.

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

from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from timetabling.site.data_folder import ServiceError
from timetabling.site.ownership import Migrations, quoted

FORMAT = 1
BLOCK = 2**20
MIGRATIONS_TABLE = "django_migrations"


def write_backup(path: Path) -> int:
    """From one snapshot, while others keep working. Returns the number of rows."""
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
                    manifest = _write_archive(archive)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise ServiceError(f"Cannot write {path}: {error.strerror}.") from error
    except DatabaseError as error:
        raise ServiceError(f"Cannot back up the database. No file was written.\n{error}") from error
    return sum(each["rows"] for each in manifest["tables"].values())


def write_safety_backup(folder: Path, occasion: str) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / f"{timezone.now():%Y%m%d-%H%M%S}-{occasion}.zip"
    write_backup(path)
    return path


def _write_archive(archive: zipfile.ZipFile) -> dict[str, Any]:
    ours, made = Migrations(), timezone.now()
    applied = ours.applied()
    tables = {
        table: _write_table(archive, table, columns)
        for table, columns in ours.tables(applied).items()
    }
    tables[MIGRATIONS_TABLE] = _write_table(
        archive, MIGRATIONS_TABLE, ["id", "app", "name", "applied"], {app for app, _name in applied}
    )
    manifest = {
        "format": FORMAT,
        "made": made.isoformat(),
        "only_ours": True,  # 0.1.0 also took other programs' tables, if their names were like ours.
        "migrations": sorted(applied),
        "tables": tables,
    }
    archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return manifest


def _write_table(
    archive: zipfile.ZipFile, table: str, columns: list[str], apps: set[str] | None = None
) -> dict[str, Any]:
    query, values = f"SELECT {quoted(columns)} FROM ONLY {quoted([table])}", None
    if apps is not None:
        query, values = f"{query} WHERE app = ANY(%s)", [sorted(apps)]
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with (
            archive.open(table, "w", force_zip64=True) as member,
            io.BufferedWriter(member, BLOCK) as buffered,
            cursor.copy(f"COPY ({query}) TO STDOUT", values) as copy,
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
