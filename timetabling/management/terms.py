from argparse import ArgumentParser

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from timetabling.models import Term
from timetabling.queries.terms import latest_term


def add_term_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--term", help="its name; by default the latest")


def chosen_term(name: str | None) -> Term:
    if not (latest := latest_term()):
        raise CommandError(_("There is no term yet. Load a campus first."))
    term = Term.objects.filter(name=name).first() if name else latest
    if not term:
        names = ", ".join(Term.objects.values_list("name", flat=True))
        message = _("There is no term “%(name)s”. The terms are: %(names)s.")
        raise CommandError(message % {"name": name, "names": names})
    return term
