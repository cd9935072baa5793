from argparse import ArgumentParser
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from allocation import summaries, time_summaries
from allocation.itc_times import timetable_for
from allocation.management.options import add_limit_arguments, interruptible
from allocation.problems.demands import campus_demand
from allocation.retimed_files import retimed_campus
from allocation.solver.control import Control
from allocation.solver.times.conflicts import Impossible
from allocation.solver.times.rules import HC, POLICIES
from allocation.timetabler import report_on, run_timetabler
from timetabling.exchange import itc
from timetabling.exchange.campus.plans import plans_of
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.tables import read_tables
from timetabling.exchange.faults import Report
from timetabling.exchange.tabular import as_csv
from timetabling.management import base

_SECONDS_FOR_AN_INSTANCE = 60


class Command(base.Command):
    help = "Choose times and rooms, from a campus or an ITC-2007 file, with no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("input", type=Path, help="a campus, or a .ctt or .ectt file")
        parser.add_argument(
            "--out",
            type=Path,
            required=True,
            help="a folder or workbook for the new campus; or a .csv result; or a .sol",
        )
        add_limit_arguments(parser)
        parser.add_argument(
            "--relax",
            action="append",
            default=[],
            choices=list(map(str, POLICIES)),
            help="switch a rule off; may be repeated",
        )
        job = parser.add_mutually_exclusive_group()
        job.add_argument(
            "--only-untimed", action="store_true", help="leave lessons that have a time as they are"
        )
        job.add_argument(
            "--buildings",
            action="store_true",
            help="keep all times; choose only buildings and rooms",
        )
        job.add_argument(
            "--repair",
            action="store_true",
            help="change only the times that let roomless lessons in",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with interruptible(options) as control:
            if itc.is_instance(options["input"]):
                self._competition(options, control)
            else:
                self._campus(options, control)

    def _competition(self, options: dict[str, Any], control: Control) -> None:
        if any(options[name] for name in ("relax", "only_untimed", "buildings", "repair")):
            raise CommandError(
                _("An ITC-2007 file is solved whole, under the competition's rules.")
            )
        base.check_writable(options["out"])
        instance = itc.read_instance(options["input"])
        if not (options["seconds"] or options["iterations"]):
            control.seconds = _SECONDS_FOR_AN_INSTANCE
        try:
            lectures, speed = timetable_for(instance, control)
        except Impossible as conflict:
            raise CommandError(time_summaries.conflict_text(conflict.facts())) from conflict
        base.write_output(options["out"], itc.solution_text(lectures))
        costs = itc.room_costs(instance, lectures) | itc.time_costs(instance, lectures)
        sentence = _(
            "Cost %(total)d: %(capacity)d for capacity, %(stability)d for stability, %(days)d for "
            "working days and %(isolated)d for isolated lectures. Moves per second: %(speed)d."
        )
        self.say(sentence % {**costs, "total": sum(costs.values()), "speed": speed})

    def _campus(self, options: dict[str, Any], control: Control) -> None:
        out, report = options["out"], Report()
        if out.resolve() == options["input"].resolve():
            raise CommandError(_("That would overwrite the input. Choose another place for --out."))
        if out.suffix.lower() in (".csv", ".xlsx"):
            base.check_writable(out)
        else:
            base.write_campus(out, [])
        tables = read_tables(options["input"], report)
        campus = campus_of(tables, report)
        self.show_notices(campus.notices)
        method = (
            "repair" if options["repair"] else "buildings" if options["buildings"] else "timetable"
        )
        if (
            method == "timetable"
            and not campus.periods
            and not any(row.weekly_periods for row in campus.rows)
        ):
            self.say(
                _("There is no periods.csv, so times change only where that lets a lesson in.")
            )
            method = "repair"
        demand, records = campus_demand(campus, method)
        demand = replace(demand, relaxed=frozenset(map(HC, options["relax"])))
        timetable = run_timetabler(demand, method, control, only_untimed=options["only_untimed"])
        written = retimed_campus(tables, campus, records, timetable)
        if out.suffix.lower() == ".csv":
            base.write_output(out, as_csv(written[0]))
        else:
            base.write_campus(out, written)
            if plans_of(campus, {}):
                self.say(
                    _(
                        "The new campus has weekly times only: changed dates, changes that wait "
                        "and joint weeks are left out."
                    )
                )
        self.say(
            summaries.printed(
                asdict(timetable.result.measures), report_on(demand, timetable), keeps_rooms=False
            )
        )
