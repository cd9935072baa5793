from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from allocation import reasons
from allocation.management.options import add_solver_arguments
from allocation.management.waiting import wait_for
from allocation.models import Run
from allocation.operations.runs import request_publication, start_run
from timetabling.management import base
from timetabling.management.terms import add_term_argument, chosen_term
from timetabling.site.embedded.stack import running_stack


class Command(base.Command):
    help = "Give rooms to a term's lessons, on the worker, and wait for the draft."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_term_argument(parser)
        add_solver_arguments(parser)
        parser.add_argument("--publish", action="store_true", help="publish the draft")

    def handle(self, *args: Any, **options: Any) -> None:
        with running_stack() as stack:
            term = chosen_term(options["term"])
            stack.start_worker(unless_one_answers=True)
            run = start_run(
                None, term, options["method"], seconds=options["seconds"], seed=options["seed"]
            )
            wait_for(run, stack, Run.Status.DRAFT)
            self.say(reasons.summary(run.measures))
            outcome = _("%(run)s of %(term)s is a draft. Review and publish it in the browser.")
            if options["publish"]:
                request_publication(None, run)
                wait_for(run, stack, Run.Status.PUBLISHED)
                outcome = _("%(run)s of %(term)s is published.")
            self.say(outcome % {"run": run, "term": term})
