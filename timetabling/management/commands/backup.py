from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from timetabling.management import base
from timetabling.site.backups import write_backup
from timetabling.site.embedded.stack import running_stack
from timetabling.site.ownership import stored_tables


class Command(base.Command):
    help = "Write everything stored to one file. Others may keep working meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="FILE")

    def handle(self, *args: Any, out: Path, **options: Any) -> None:
        base.check_writable(out)
        with running_stack(migrate=False):
            if not stored_tables():
                raise CommandError(_("Nothing is stored here. Check ENSALA_DATA and DATABASE_URL."))
            rows = write_backup(out)
        self.say(_("Wrote %(path)s. Rows: %(rows)d.") % {"path": out, "rows": rows})
