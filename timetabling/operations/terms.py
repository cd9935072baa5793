"""Starting the next term from the last."""

from collections.abc import Mapping
from datetime import date

from timetabling.models import Change, Holiday, Institution, Term
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.loading.copies import inherit
from timetabling.operations.recording import Recording, operation
from timetabling.operations.series import rebook_term
from timetabling.permissions import Actor, require_central
from timetabling.queries.term_copies import plan_copy


@operation
def copy_term(
    actor: Actor, source: Term, name: str, first: date, last: date, *, keeps_inside: bool = True
) -> Term:
    """Its classes, lessons, periods and preferences. Each lesson now also prefers its old room."""
    require_central(actor)
    plan = plan_copy(source, name, first, last, keeps_inside=keeps_inside)
    loaded = load_campus(actor, plan.campus, is_demo=Institution.current().is_demo)
    firsts = (each.rows[0].position for each in plan.campus.lessons)
    inherit(source, loaded.term, {loaded.lesson_of_row[at]: plan.originals[at] for at in firsts})
    return loaded.term


@operation
def add_holidays(
    actor: Actor, term: Term, names: Mapping[date, str], region: str = ""
) -> Recording:
    require_central(actor)
    recording = Recording(actor, Change.Verb.EDIT)
    recording.watch(Term, [term.pk])
    holidays = [Holiday(term=term, date=day, name=name[:200]) for day, name in names.items()]
    Holiday.objects.bulk_create(holidays, ignore_conflicts=True)
    Institution.objects.update(region=region)
    rebook_term(recording, term.pk)
    return recording.finish()
