"""What Ensala's commands share."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.exchange.as_saved.questions import NeedsAnswers
from timetabling.exchange.faults import BadFile, Remark
from timetabling.exchange.tabular import Table, as_csv, as_xlsx

_NOTICES_OF_A_KIND = 5


class Command(BaseCommand):
    """Turns bad input into a message, with no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }

    def execute(self, *args: Any, **options: Any) -> Any:
        # The terminal gets sentences, and the log of what this process does would be noise.
        for name in ("allocation", "timetabling"):
            logging.getLogger(name).setLevel(logging.WARNING)
        try:
            return super().execute(*args, **options)
        except (BadFile, NeedsAnswers) as error:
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


def write_campus(path: Path, tables: list[Table]) -> None:
    """As a workbook if the name says so, and otherwise as a folder."""
    if path.suffix.lower() == ".xlsx":
        write_output(path, as_xlsx(tables))
        return
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(
            _("Cannot write %(path)s: %(cause)s.") % {"path": path, "cause": error.strerror}
        ) from error
    for table in tables:
        write_output(path / f"{table.name}.csv", as_csv(table))
