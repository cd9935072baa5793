"""Starting the next term from the last."""

from collections.abc import Mapping
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.dates import monday_of
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.faults import BadFile, Report
from timetabling.models import Change, Holiday, Institution, Term
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.recording import Recording, operation
from timetabling.operations.series import rebook_term
from timetabling.permissions import Actor, require_central
from timetabling.queries.campus_tables import as_rows, campus_tables

_OF_THE_OLD_DATES = ("holidays", "substitute_days", "bookings")


@operation
def copy_term(actor: Actor, source: Term, name: str, first: date, last: date) -> Term:
    """Its classes, lessons, periods and preferences. Each lesson now also prefers its old room."""
    require_central(actor)
    if Term.objects.filter(name=name).exists():
        raise ValidationError({"name": _("There is already a term of that name.")})
    report, old = Report(), source.calendar()
    tables = as_rows(campus_tables(source, with_bookings=True), report)
    tables["term"][0].cells = {"term": name, "first_date": str(first), "last_date": str(last)}
    for row in (each.cells for each in tables["lessons"]):
        room, scores = (
            row.pop("current_room", ""),
            dict(cells.scores(row.get("preferred_rooms", ""))),
        )
        if room and room not in scores:
            best = max(scores.values(), default=0) + 1
            row["preferred_rooms"] = "|".join(
                f"{place}={score}" for place, score in (scores | {room: max(1, best)}).items()
            )
        if row.pop("lent_rooms", ""):  # A loan was for one term, and so was a pin that rests on it.
            row.pop("room", None)
        for column, edge in (("first_date", old.first_date), ("last_date", old.last_date)):
            if (day := row.pop(column, "")) and (own := date.fromisoformat(day)) != edge:
                row[column] = str(own + (monday_of(first) - monday_of(old.first_date)))
    kept = {
        key: rows for key, rows in tables.items() if key not in (*_OF_THE_OLD_DATES, "buildings")
    }
    try:
        campus = campus_of(kept, report)
    except BadFile as error:
        raise ValidationError([fault.cause for fault in error.faults[:5]]) from error
    campus.borrowed_rooms, campus.silent_on = set(campus.rooms), {"departments"}
    return load_campus(actor, campus, is_demo=Institution.current().is_demo).term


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
