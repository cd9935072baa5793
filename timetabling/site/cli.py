"""The one entry point behind `ensala`, `./run` and `python manage.py`."""

import gc
import io
import os
import re
import signal
import sys
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from timetabling.site.data_folder import DataFolder, ServiceError

USAGE = """\
Ensala gives rooms to a university's classes.

  demo [--port N]               Serve a made-up university
  up [--port N]                 Serve your own data
  load CAMPUS                   Import a campus folder or workbook
  allocate [--publish]          Give rooms to the latest term's lessons
  export --out RESULT.csv       Write the published rooms
  solve CAMPUS --out RESULT.csv Allocate from files to a file, with no database
  timetable INPUT --out OUT     Choose times too, for a campus or an ITC-2007 file
  convert FILE... --out FOLDER  Turn spreadsheets as saved into the clean form
  audit                         Check every booking, and warn of clashes
  backup --out FILE             Write everything stored to one file
  restore FILE                  Put a backup into an empty database
  web, worker                   One process, for DATABASE_URL and REDIS_URL
  changepassword USERNAME       Set a new password

Add --help to a command for its options. `help --commands` lists Django's commands too.
"""

_COMMANDS_ON_FILES = {"solve": "allocation", "timetable": "allocation", "convert": "timetabling"}
# Ensala's own commands start what they need. These are Django's.
_DJANGO_COMMANDS_NEEDING_TABLES = {
    "changepassword",
    "clearsessions",
    "createsuperuser",
    "dumpdata",
    "flush",
    "loaddata",
    "runserver",
    "shell",
}
_DJANGO_COMMANDS_NEEDING_A_SERVER = {
    "dbshell",
    "inspectdb",
    "makemigrations",
    "migrate",
    "showmigrations",
    "sqlmigrate",
}


def main() -> None:
    arguments = sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may not have every letter of a name.
        sys.stdout.reconfigure(errors="replace")
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(USAGE, end="")
        return
    if arguments in (["--version"], ["version"]):
        print(_version())
        return
    if arguments[0] == "test":
        _run_tests(arguments[1:])
    if arguments[0] in _COMMANDS_ON_FILES:
        _run_on_files(arguments)
        return
    _check_addresses()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "timetabling.site.settings")
    if arguments[0] == "demo":
        os.environ["ENSALA_DATA"] = str(DataFolder.current().demo.path)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Respect nohup.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        _run_django(arguments)
        gc.freeze()  # There is no point in collecting on the way out.
    except ServiceError as error:
        sys.exit(str(error))
    except BrokenPipeError:  # As after `| head`. Nor is there anywhere to flush to.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except KeyboardInterrupt:
        sys.exit(130)


def _run_on_files(arguments: list[str]) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "timetabling.site.base_settings"
    import django
    from django.core.management import load_command_class

    gc.disable()  # Importing makes many objects and no garbage.
    django.setup(set_prefix=False)
    try:
        command = load_command_class(_COMMANDS_ON_FILES[arguments[0]], arguments[0])
        gc.freeze()
        gc.enable()
        command.run_from_argv(["ensala", *arguments])
        gc.freeze()
    except KeyboardInterrupt:
        sys.exit(130)


def _check_addresses() -> None:
    for name, schemes, example in (
        ("DATABASE_URL", "postgres|postgresql|psql|pgsql", "postgres://user:password@host/ensala"),
        ("REDIS_URL", r"rediss?|redis\+socket", "redis://host:6379/0"),
    ):
        if os.environ.get(name) and not re.match(f"({schemes})://", os.environ[name]):
            sys.exit(f"{name} must look like {example}, or be unset for the embedded server.")
    if not re.fullmatch(r"(https?://[^/\s]+/?)?", os.environ.get("ENSALA_URL", "")):
        sys.exit("ENSALA_URL must look like https://rooms.example.edu, with no path.")


def _run_django(arguments: list[str]) -> None:
    import django
    from django.core.management import execute_from_command_line

    needs_tables = arguments[0] in _DJANGO_COMMANDS_NEEDING_TABLES
    needs_server = needs_tables or arguments[0] in _DJANGO_COMMANDS_NEEDING_A_SERVER
    if arguments[0] == "load":
        django.setup()  # First, because the settings have a threshold of their own.
        gc.set_threshold(2_000_000)  # Nearly all that a load makes lives to its end.
    if not needs_server or {"-h", "--help"} & set(arguments):
        execute_from_command_line(["ensala", *arguments])
        return

    django.setup()
    from timetabling.site.embedded.stack import running_stack

    with running_stack(migrate=needs_tables):
        execute_from_command_line(["ensala", *arguments])


def _run_tests(arguments: list[str]) -> NoReturn:
    checkout = Path(__file__).resolve().parents[2]
    if not (checkout / "pyproject.toml").exists() or not find_spec("pytest"):
        sys.exit("The tests run from a checkout, with ./run test.")
    os.chdir(checkout)
    together = [
        "--numprocesses=3",
        "--dist=worksteal",
    ]  # Some mostly wait, so three suit two cores.
    os.execv(sys.executable, [sys.executable, "-m", "pytest", *(arguments or together)])


def _version() -> str:
    try:
        return f"Ensala {version('ensala')}"
    except PackageNotFoundError:
        return "Ensala, from a checkout"
