from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.conversion import convert
from timetabling.exchange.campus.tables import as_tables
from timetabling.exchange.faults import Report
from timetabling.management import base
from timetabling.management.files import add_file_arguments, answers_in, mapped_sheets


class Command(base.Command):
    help = "Turn files as people saved them into the clean form, as far as they go."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--out", type=Path, required=True, metavar="FOLDER")

    def handle(self, *args: Any, out: Path, **options: Any) -> None:
        report = Report()
        sheets = mapped_sheets(options, report)
        found = convert(sheets, answers_in(options), report)
        base.write_campus(out, as_tables(found.tables))
        self.show_notices(report.notices)
        for mapped in sheets:
            pairs = zip(mapped.headings, mapped.fields, strict=True)
            self.say(
                f"{mapped.sheet.source}: "
                + ", ".join(f"{heading}={field}" for heading, field in pairs if field)
            )
        lessons = found.tables.get("lessons", [])
        counts = {
            "folder": out,
            "rows": found.rows_read,
            "meetings": sum("day" in row.cells for row in lessons),
            "untimed": sum("day" not in row.cells for row in lessons),
            "online": sum("online" in row.cells for row in lessons),
            "rooms": len(found.tables.get("rooms", [])),
        }
        summary = _(
            "Wrote %(folder)s. Rows of lessons read: %(rows)d. Meetings: %(meetings)d. With no "
            "time: %(untimed)d. Online: %(online)d. Rooms: %(rooms)d."
        )
        self.say(summary % counts)
        for sentence in found.guesses():
            self.say(sentence)
        for sentence in found.missing():
            self.say(_("Missing: %(what)s") % {"what": sentence})
