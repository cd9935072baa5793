from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from allocation.queries.results import result_rows
from timetabling.exchange.results import result_table
from timetabling.exchange.tabular import as_file
from timetabling.management import base
from timetabling.management.terms import add_term_argument, chosen_term
from timetabling.operations.exports import export_campus
from timetabling.site.embedded.stack import running_stack


class Command(base.Command):
    help = "Write a term's published rooms, with the rows in the order loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="RESULT.csv")
        add_term_argument(parser)
        parser.add_argument(
            "--full",
            action="store_true",
            help="write the whole campus, as a folder or a workbook that `load` reads back",
        )

    def handle(self, *args: Any, out: Path, **options: Any) -> None:
        if options["full"]:
            with running_stack():
                base.write_campus(out, export_campus(None, chosen_term(options["term"])))
            self.say(_("Wrote %(path)s.") % {"path": out})
            return
        base.check_writable(out)
        with running_stack():
            rows = list(result_rows(chosen_term(options["term"])))
        base.write_output(out, as_file(out.name, [result_table(rows)]))
        counts = {"path": out, "rows": len(rows), "placed": sum(bool(row.room) for row in rows)}
        self.say(_("Wrote %(path)s. Rows: %(rows)d, of which with a room: %(placed)d.") % counts)
