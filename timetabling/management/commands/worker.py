from argparse import ArgumentParser
from typing import Any

from timetabling.management import base
from timetabling.management.deployed import become, process_count
from timetabling.site.embedded.processes import worker_command


class Command(base.Command):
    help = "Do runs, large imports and e-mail, on DATABASE_URL and REDIS_URL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--name", default="", help="unique on this host; by default made up")
        parser.add_argument("--tasks", type=process_count, default=2, help="at once; default 2")

    def handle(self, *args: Any, name: str, tasks: int, **options: Any) -> None:
        become(worker_command(name, tasks))
