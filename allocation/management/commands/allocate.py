from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from accounts.models import Department, Sector
from allocation import summaries
from allocation.management.options import add_solver_arguments, method_of
from allocation.management.waiting import wait_for
from allocation.models import Run
from allocation.operations.runs import refuse_if_cut_short, request_publication, start_run
from allocation.queries.drafts import difference_counts
from timetabling.exchange.campus.cells import iso_date
from timetabling.management import base
from timetabling.management.terms import add_term_argument, chosen_term
from timetabling.site.embedded.stack import running_stack


class Command(base.Command):
    help = "Give rooms to a term's lessons, on the worker, and wait for the draft."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_term_argument(parser)
        add_solver_arguments(parser)
        parser.add_argument("--keep", action="store_true", help="move as few lessons as possible")
        parser.add_argument(
            "--from",
            dest="from_date",
            type=iso_date,
            metavar="DATE",
            help="leave earlier dates alone",
        )
        unit = parser.add_mutually_exclusive_group()
        unit.add_argument("--sector", help="only this sector's lessons")
        unit.add_argument("--department", help="only this department's lessons")
        parser.add_argument("--publish", action="store_true", help="publish the draft")

    def handle(self, *args: Any, **options: Any) -> None:
        with running_stack() as stack:
            term = chosen_term(options["term"])
            stack.start_worker(unless_one_answers=True)
            run = start_run(
                None,
                term,
                method_of(options),
                keeps_rooms=options["keep"],
                sector=_named(Sector, options["sector"]),
                department=_named(Department, options["department"]),
                **{
                    name: options[name]
                    for name in ("seconds", "seed", "iterations", "order", "from_date")
                },
            )
            wait_for(run, stack, Run.Status.DRAFT)
            self.say(summaries.printed(run.measures, run.report, keeps_rooms=run.keeps_rooms))
            effect = _(
                "Lessons that would get a room: %(gains)s. Change room: %(moves)s. "
                "Lose their room: %(loses)s. Past dates stay as they are."
            )
            self.say(effect % difference_counts(run))
            outcome = _("%(run)s of %(term)s is a draft. Review and publish it in the browser.")
            if options["publish"]:
                refuse_if_cut_short(run)
                request_publication(None, run)
                wait_for(run, stack, Run.Status.PUBLISHED)
                outcome = _("%(run)s of %(term)s is published.")
            self.say(outcome % {"run": run, "term": term})


def _named(model: type[Sector | Department], name: str | None) -> Any:
    unit = name and model.objects.filter(name=name).first()
    if name and not unit:
        raise CommandError(
            _("There is no %(kind)s “%(name)s”.") % {"kind": model._meta.verbose_name, "name": name}
        )
    return unit or None
