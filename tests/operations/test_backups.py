import json
import tomllib
import zipfile
from pathlib import Path

import psycopg
import pytest

from tests.support.files import edited, write_campus
from tests.support.processes import ROOT, run_ensala
from timetabling.site.data_folder import DataFolder
from timetabling.site.embedded.stack import Stack

FOLDER = Path(__file__).parent / "released"
RELEASED = sorted(FOLDER.glob("*[0-9].zip"))  # The lived-in term has tests of its own.


def tables(url):
    """Every row of every table, and every sequence's place."""
    with psycopg.connect(url) as connection:
        connection.execute("SET TIME ZONE 'UTC'")
        names = connection.execute(
            "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
        ).fetchall()
        found = {
            name: sorted(connection.execute(f"SELECT t::text FROM {name} t")) for (name,) in names
        }
        sequences = connection.execute(
            "SELECT sequencename, last_value FROM pg_sequences WHERE sequencename !~ "
            "'^(django|auth)_'"
        )
        return found | {"sequences": sorted(sequences)}


def embedded_tables(data):
    with Stack(folder := DataFolder(data)) as stack:
        stack.start(stack.database)
        return tables(folder.database_url)


def test_a_backup_restores_every_table_embedded_or_into_an_older_external_server(
    deployment, tmp_path
):
    source, copy, backup = tmp_path / "source", tmp_path / "copy", tmp_path / "backup.zip"
    with Stack(DataFolder(source)) as stack:
        stack.start(stack.database)
        run_ensala(source, "load", write_campus(tmp_path / "campus"))
        run_ensala(source, "allocate", "--method", "hungarian", "--publish")
        # A class that has outgrown its room could not be booked into it anew.
        run_ensala(
            source,
            "load",
            write_campus(tmp_path / "campus", **edited("lessons", "History,70", "History,700")),
        )
        run_ensala(source, "backup", "--out", backup)
        before = embedded_tables(source)
    assert (len(before["timetabling_reservation"]) > 10, backup.stat().st_mode & 0o077) == (True, 0)
    run_ensala(copy, "restore", backup)
    deployment.command("restore", backup)
    assert embedded_tables(copy) == before
    assert tables(deployment.urls["DATABASE_URL"]) == before
    with pytest.raises(psycopg.errors.CheckViolation):
        deployment.sql("UPDATE timetabling_reservation SET classroom_id = 3 WHERE classroom_id = 4")

    assert "--replace" in deployment.command("restore", backup, succeeds=False).stderr
    with (
        zipfile.ZipFile(backup) as whole,
        zipfile.ZipFile(damaged := tmp_path / "damaged.zip", "w") as part,
    ):
        for name in whole.namelist():
            part.writestr(name, b"" if name == "timetabling_reservation" else whole.read(name))
    assert (
        "Nothing was changed"
        in deployment.command("restore", damaged, "--replace", succeeds=False).stderr
    )
    assert tables(deployment.urls["DATABASE_URL"]) == before
    deployment.sql("DELETE FROM timetabling_reservation")
    assert "is kept in" in deployment.command("restore", backup, "--replace").stdout
    assert tables(deployment.urls["DATABASE_URL"]) == before


def test_a_file_that_is_no_backup_is_refused_before_anything_starts(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    assert (
        "not an Ensala backup"
        in run_ensala(tmp_path / "data", "restore", tmp_path / "notes.txt", succeeds=False).stderr
    )
    assert not (tmp_path / "data").exists()


def test_the_embedded_database_is_backed_up_before_it_is_migrated(tmp_path):
    data = tmp_path / "data"
    with Stack(DataFolder(data)) as stack:
        stack.start(stack.database)
        run_ensala(data, "load", campus := write_campus(tmp_path / "campus"))
        assert not (data / "backups").exists()
        run_ensala(data, "migrate", "allocation", "zero")
        said = run_ensala(data, "load", campus).stderr
    (backup,) = (data / "backups").iterdir()
    assert str(backup) in said
    run_ensala(tmp_path / "copy", "restore", backup)
    restored = embedded_tables(tmp_path / "copy")
    assert (len(restored["timetabling_lesson"]), restored["allocation_run"]) == (5, [])


def test_a_folder_from_another_major_version_gets_instructions_and_no_damage(tmp_path):
    (cluster := tmp_path / "data" / "postgres").mkdir(parents=True)
    (cluster / "PG_VERSION").write_text("12\n")
    (cluster / "postmaster.pid").write_text("1\n")
    said = run_ensala(
        cluster.parent, "backup", "--out", tmp_path / "backup.zip", succeeds=False
    ).stderr
    assert ("PostgreSQL 12" in said, "ensala restore FILE" in said) == (True, True)
    assert sorted(path.name for path in cluster.iterdir()) == ["PG_VERSION", "postmaster.pid"]


def test_there_is_a_dump_of_the_present_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert version in [path.stem for path in RELEASED]


@pytest.mark.parametrize("dump", RELEASED, ids=lambda path: path.stem)
def test_each_released_schema_migrates_forward_whole(deployment, dump, tmp_path):
    deployment.command("restore", dump)
    deployment.command("migrate", "--check")
    with zipfile.ZipFile(dump) as archive:
        stored = json.loads(archive.read("manifest.json"))["tables"]
    now = tables(deployment.urls["DATABASE_URL"])
    assert {name for name, each in stored.items() if len(now[name]) < each["rows"]} == set()
    deployment.command("export", "--out", tmp_path / "result.csv")
    assert (tmp_path / "result.csv").read_text() == dump.with_suffix(".csv").read_text()
