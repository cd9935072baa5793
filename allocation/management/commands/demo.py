from datetime import UTC, datetime

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from accounts.models import User
from allocation import summaries
from allocation.management.waiting import wait_for
from allocation.models import Run
from allocation.operations.publishing import publish
from allocation.operations.runs import refuse_if_cut_short, start_run
from allocation.solver.control import Control
from timetabling.demo.setup import create_demo, demo_logins
from timetabling.management.serving import ServingCommand, first_password
from timetabling.models import Classroom, Institution, Term
from timetabling.site.embedded.stack import Stack


class Command(ServingCommand):
    help = "Serve a made-up university, kept apart from your own data."

    def prepare(self, stack: Stack) -> list[tuple[str, User]]:
        if not Institution.current().is_demo:
            if any(model.objects.exists() for model in (User, Term, Classroom)):
                raise CommandError(
                    _("This database holds real data, which never mixes with the demo.")
                )
            self.say(_("Making up a university."))
            create_demo(first_password)
        term = Term.objects.order_by("pk").first()
        if term and not Run.objects.filter(published_at__isnull=False).exists():
            self.say(_("Giving rooms to its lessons."))
            _compile_here()
            run = start_run(None, term, seconds=3)
            wait_for(run, stack, Run.Status.DRAFT)
            refuse_if_cut_short(run)
            # Backdated, so that the weeks already gone look lived in too.
            publish(None, run, accept_conflicts=True, as_of=datetime.min.replace(tzinfo=UTC))
            self.say(summaries.summary(run.measures))
        return demo_logins()


def _compile_here() -> None:
    """Somebody is waiting for this, and the worker gives way to every other program."""
    from allocation.solver.search.annealing import compile_search  # Loading numba takes a while.

    compile_search(Control())
