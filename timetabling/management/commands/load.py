from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.exchange.campus.reader import read_campus
from timetabling.management import base
from timetabling.models import Lesson
from timetabling.operations.loading.campus import Loaded, load_campus
from timetabling.site.embedded.stack import running_stack


class Command(base.Command):
    help = "Import a campus into the database. Loading the same files again changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("campus", type=Path, help="a folder of CSV files, or a workbook")

    def handle(self, *args: Any, campus: Path, **options: Any) -> None:
        contents = read_campus(campus)
        self.show_notices(contents.notices)
        with running_stack():
            self._report(load_campus(None, contents))

    def _report(self, loaded: Loaded) -> None:
        lines = loaded.tally.lines()
        heading = _("Loaded %(term)s.") if lines else _("%(term)s is up to date. Nothing changed.")
        self.say(heading % {"term": loaded.term})
        for name, added, changed, removed in lines:
            counts = _("%(added)d added, %(changed)d changed, %(removed)d removed")
            self.say(
                f"  {name}: " + counts % {"added": added, "changed": changed, "removed": removed}
            )
        if count := loaded.term.rooms_left_out.count():
            message = ngettext(
                "%(count)d stored room is left out of this term.",
                "%(count)d stored rooms are left out of this term.",
                count,
            )
            self.say(message % {"count": count})
        if loaded.need_another_room:
            self.say(_("These lessons need another room, on some dates or all:"))
            for lesson in Lesson.objects.named().filter(pk__in=loaded.need_another_room):
                self.say(f"  {lesson}")
