import contextlib
import time

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError
from django.utils.translation import gettext as _
from tqdm import tqdm

from allocation.models import Run
from allocation.operations.runs import cancel_run, give_up_on_abandoned_runs
from timetabling.site.embedded.stack import Stack

_MOST_RESTARTS = 3


def wait_for(run: Run, stack: Stack, expected: Run.Status) -> None:
    """Show progress until the worker is done with the run. Ctrl-C cancels it."""
    restarts = 0
    bar_format = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    try:
        with tqdm(total=1, bar_format=bar_format, leave=False, disable=None) as bar:
            run.refresh_from_db()
            while run.is_busy:
                bar.n = run.progress
                bar.set_description_str(run.get_status_display())
                time.sleep(0.1)
                restarts += len(stack.revive())
                if restarts > _MOST_RESTARTS:
                    raise stack.worker.failure()
                give_up_on_abandoned_runs()
                run.refresh_from_db()
    except KeyboardInterrupt:
        with contextlib.suppress(ValidationError):
            cancel_run(None, run)
        raise
    if run.status != expected:
        if run.conflicts and not run.error:
            heading = _("Nothing was published, because things changed during the run:")
            raise CommandError("\n".join([heading, *run.conflicts]))
        raise CommandError(run.error or _("The run was cancelled."))
