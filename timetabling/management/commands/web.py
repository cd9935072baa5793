from argparse import ArgumentParser
from typing import Any

from timetabling.management import base
from timetabling.management.deployed import become, process_count
from timetabling.site.embedded.processes import web_command


class Command(base.Command):
    help = "Serve the pages and the API, on DATABASE_URL and REDIS_URL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="ADDRESS:PORT")
        parser.add_argument(
            "--processes",
            type=process_count,
            default=0,
            help="default: one for each core, from 2 to 8",
        )

    def handle(self, *args: Any, bind: str, processes: int, **options: Any) -> None:
        become(web_command(bind, processes))
