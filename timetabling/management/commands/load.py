from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.exchange.campus.reader import read_campus
from timetabling.exchange.faults import Report
from timetabling.management import base
from timetabling.management.files import (
    add_file_arguments,
    add_name_arguments,
    answers_in,
    is_clean_campus,
    mapped_sheets,
)
from timetabling.models import Lesson
from timetabling.operations.loading.campus import Loaded, load_campus
from timetabling.operations.loading.spreadsheets import campus_from_sheets
from timetabling.site.embedded.stack import running_stack


class Command(base.Command):
    help = "Import a campus into the database. Loading the same files again changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        add_name_arguments(parser)
        parser.add_argument(
            "--adopt", action="store_true", help="take the files' own rooms as the timetable"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        report = Report()
        # Read first, so that a bad file is refused before anything is started.
        clean = read_campus(options["files"][0]) if is_clean_campus(options) else None
        sheets = [] if clean else mapped_sheets(options, report)
        with running_stack():
            answers = answers_in(options)
            campus = clean or campus_from_sheets(None, sheets, answers, report)
            self.show_notices(campus.notices)
            loaded = load_campus(None, campus, adopt=options["adopt"], answers=answers)
            self.show_notices(loaded.notes)
            self._report(loaded)
            for sentence in campus.guessed:
                self.say(sentence)
            if campus.guessed:
                self.say(_("If that is wrong, load again with --first-date and --last-date."))

    def _report(self, loaded: Loaded) -> None:
        heading = (
            _("Loaded %(term)s.")
            if loaded.change
            else _("%(term)s is up to date. Nothing changed.")
        )
        self.say(heading % {"term": loaded.term})
        for name, added, changed, removed in loaded.tally.lines():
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
        roomless = Lesson.objects.named().filter(pk__in=loaded.need_another_room)
        for title, items in (
            (_("The files disagree with these earlier changes:"), loaded.disagreements),
            (_("These teachers have two lessons at once:"), loaded.clashes),
            (_("These break a rule, and are left without a room:"), loaded.not_adopted),
            (_("These lessons need another room, on some dates or all:"), list(roomless)),
        ):
            if items:
                self.say("\n  ".join([title, *map(str, items)]))
