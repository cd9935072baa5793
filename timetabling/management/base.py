"""What Ensala's commands share."""

import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.exchange.faults import BadFile, Remark

_NOTICES_OF_A_KIND = 5


class Command(BaseCommand):
    """Turns bad input into a message, with no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except BadFile as error:
            raise CommandError(str(error)) from error
        except ValidationError as error:
            raise CommandError("\n".join(error.messages)) from error

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()

    def show_notices(self, notices: Iterable[Remark]) -> None:
        kinds = defaultdict(list)
        for notice in notices:
            kinds[notice.file, notice.column, notice.cause].append(notice)
        for alike in kinds.values():
            for notice in alike[:_NOTICES_OF_A_KIND]:
                self.stderr.write(_("Note: %(notice)s") % {"notice": notice}, str)
            if (count := len(alike) - _NOTICES_OF_A_KIND) > 0:
                more = ngettext("…and %(count)d more row.", "…and %(count)d more rows.", count)
                self.stderr.write("  " + more % {"count": count}, str)


def check_writable(path: Path) -> None:
    """Before the work is done, not after."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise CommandError(_("Cannot write a file at %(path)s.") % {"path": path})


def write_output(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        message = _("Cannot write %(path)s: %(cause)s.")
        raise CommandError(message % {"path": path, "cause": error.strerror}) from error
