import math
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from allocation import reasons
from allocation.management.options import add_solver_arguments
from allocation.offline import solve_campus
from allocation.solver.control import Control
from timetabling.exchange.campus.reader import read_campus
from timetabling.exchange.results import result_csv
from timetabling.management import base


class Command(base.Command):
    help = "Allocate from files to a file, with no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("campus", type=Path, help="a folder of CSV files, or a workbook")
        parser.add_argument("--out", type=Path, required=True, metavar="RESULT.csv")
        add_solver_arguments(parser)

    def handle(self, *args: Any, campus: Path, out: Path, **options: Any) -> None:
        base.check_writable(out)
        control = Control(seed=options["seed"], seconds=options["seconds"] or math.inf)
        contents = read_campus(campus)
        self.show_notices(contents.notices)
        rows, measures = solve_campus(contents, options["method"], control)
        base.write_output(out, result_csv(rows))
        self.say(reasons.summary(asdict(measures)))
