from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from timetabling.management import base
from timetabling.models import Institution
from timetabling.queries.attention import Attention
from timetabling.queries.audit import inconsistencies
from timetabling.queries.concerns import Item, concerns, slow_concerns
from timetabling.queries.isolation import one_snapshot
from timetabling.site.embedded.stack import running_stack

_LISTED_OF_A_KIND = 20


class Command(base.Command):
    help = "Check every booking against its lesson, and warn of clashes. It changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--all", action="store_true", help=f"list more than {_LISTED_OF_A_KIND} of each kind"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        most = None if options["all"] else _LISTED_OF_A_KIND
        with running_stack(), one_snapshot(), timezone.override(Institution.current().zone):
            attention = Attention(None)
            for concern in (concerns(attention) | slow_concerns(attention)).values():
                items = concern.in_words(list(concern.rows[:most]))
                title = _("Warning: %(title)s") % {"title": concern.title}
                self._list(title, list(map(_line, items)), concern.count())
            faults = inconsistencies()
        self._list(_("Inconsistent"), faults[:most], len(faults))
        if faults:
            raise CommandError(_("What is stored is inconsistent."))
        self.say(_("What is stored is consistent."))

    def _list(self, title: str, lines: list[str], count: int) -> None:
        if count > len(lines):
            lines.append(
                _("…and %(count)d more. --all lists them.") % {"count": count - len(lines)}
            )
        if count:
            self.say("\n  ".join([f"{title} ({count})", *lines]))


def _line(item: Item) -> str:
    when = item.lesson.when if item.lesson else ""
    if item.change:
        when = formats.date_format(timezone.localtime(item.change.start_time), "DATETIME_FORMAT")
    return ": ".join(filter(None, [", ".join(filter(None, [item.label, when])), item.detail]))
