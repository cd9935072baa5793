from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from timetabling.management import base
from timetabling.site import backups, restoring
from timetabling.site.embedded.stack import running_stack
from timetabling.site.ownership import grants_kept
from timetabling.site.schema import migrate_if_needed, schema_lock


class Command(base.Command):
    help = "Put a backup into an empty database, and bring it up to date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--replace", action="store_true", help="replace what is stored, after backing that up"
        )

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        backups.read_manifest(file)
        with running_stack(migrate=False) as stack:
            if stack.web.is_running():
                raise CommandError(_("Ensala is serving this data. Stop it first."))
            with schema_lock(), grants_kept():
                if restoring.is_in_use():
                    if not replace:
                        raise CommandError(
                            _(
                                "This database is in use. Add --replace to replace all that it "
                                "holds."
                            )
                        )
                    kept = backups.write_safety_backup(stack.folder.backups, "before-restore")
                    self.say(_("What was stored is kept in %(path)s.") % {"path": kept})
                restored = restoring.restore_backup(file)
                migrate_if_needed(None)
        self.say(_("Restored %(path)s. Rows: %(rows)d.") % {"path": file, "rows": restored.rows})
        if restored.passed_over:
            self.say(
                _("These are not Ensala's, so they only stay in the file: %(names)s.")
                % {"names": ", ".join(restored.passed_over)}
            )
