from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from allocation import summaries
from allocation.management.options import add_solver_arguments, interruptible, method_of
from allocation.offline import solve_campus
from allocation.solver.control import Control
from allocation.solver.solve import Result
from timetabling.exchange import itc
from timetabling.exchange.results import read_rooms, result_table
from timetabling.exchange.tabular import as_file
from timetabling.management import base
from timetabling.management.files import add_file_arguments, campus_for_solving


class Command(base.Command):
    help = "Allocate from files to a file, with no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--out", type=Path, required=True, metavar="RESULT.csv")
        parser.add_argument(
            "--keep",
            type=Path,
            metavar="OLD.csv",
            help="move as few of this result's lessons as possible",
        )
        parser.add_argument(
            "--times", type=Path, metavar="X.sol", help="the times for an ITC-2007 file"
        )
        add_solver_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        base.check_writable(options["out"])
        if itc.is_instance(options["files"][0]) != bool(options["times"]):
            raise CommandError(_("A .ctt or .ectt file and --times go together."))
        with interruptible(options) as control:
            if options["times"]:
                self._solve_competition(options, control)
            else:
                self._solve_campus(options, control)

    def _solve_campus(self, options: dict[str, Any], control: Control) -> None:
        campus = campus_for_solving(options)
        current = read_rooms(options["keep"], campus) if options["keep"] else {}
        self.show_notices(campus.notices)
        rows, result = solve_campus(campus, method_of(options), control, current)
        base.write_output(options["out"], as_file(options["out"].name, [result_table(rows)]))
        self._report(result, keeps_rooms=bool(options["keep"]))

    def _solve_competition(self, options: dict[str, Any], control: Control) -> None:
        from allocation.itc_rooms import rooms_for_timetable  # Loading numba takes a while.

        instance = itc.read_instance(options["files"][0])
        lectures = itc.read_solution(options["times"], instance)
        roomed, result = rooms_for_timetable(
            instance, lectures, options["method"] or "exact", control
        )
        base.write_output(options["out"], itc.solution_text(roomed))
        self._report(result, keeps_rooms=False)
        if short := len(result.reasons):
            is_proven = any(proof.goal == "hours" and proof.is_optimal for proof in result.proofs)
            proven = _(
                "This timetable cannot be seated in full. Lectures in too small a room: at least "
                "%(count)d."
            )
            found = _("Lectures for which no large enough room was found: %(count)d.")
            self.say((proven if is_proven else found) % {"count": short})
        costs = itc.room_costs(instance, roomed)
        self.say(_("Room cost: %(capacity)d for capacity and %(stability)d for stability.") % costs)

    def _report(self, result: Result, *, keeps_rooms: bool) -> None:
        measures = asdict(result.measures)
        self.say(summaries.printed(measures, result.report(), keeps_rooms=keeps_rooms))
