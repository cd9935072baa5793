"""Substitute meetings are known by their order in the week, so a change must not reshuffle them."""

from collections import Counter
from dataclasses import replace
from datetime import date

from django.core.exceptions import ValidationError
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import Calendar, monday_of
from timetabling.models import Holiday, Lesson, Reservation, SubstituteDay, Term
from timetabling.operations.recording import Recording
from timetabling.plans import meetings_of
from timetabling.queries.plans import stored_plans
from timetabling.queries.snapshots import snapshots


def require_no_reshuffle(recording: Recording, term: int) -> None:
    """After a change to the calendar, which may have passed one date's changes to another."""
    calendars = _calendar_before(recording, term), Term.objects.get(pk=term).calendar()
    if not any(map(_has_two_alike_in_a_week, calendars)):
        return
    stored = stored_plans(list(Lesson.objects.filter(term=term).values_list("pk", flat=True)))
    begun = Reservation.objects.filter(lesson__term=term, start_time__lt=recording.now)
    held = set(begun.exclude(meeting__iso_week_day=1).values_list("lesson", "meeting"))
    for pk, plan in stored.of.items():
        plain = replace(plan, departures={}, absences=(), is_withdrawn=False)
        old, new = ({m.date: m.key for m in meetings_of(plain, each)} for each in calendars)
        for day in sorted(old.keys() & new.keys()):
            keys = {old[day], new[day]}
            if len(keys) > 1 and any(key in plan.departures or (pk, key) in held for key in keys):
                sentence = _(
                    "Two substitute days in the week of %(date)s follow the same weekday, and "
                    "%(lesson)s has met or been changed on one. Restore that date first, or "
                    "add make-up lessons instead."
                )
                lesson = Lesson.objects.named().get(pk=pk).label
                raise ValidationError(
                    sentence % {"date": formats.date_format(day), "lesson": lesson}
                )


def _has_two_alike_in_a_week(calendar: Calendar) -> bool:
    alike = Counter((monday_of(day), each) for day, each in calendar.substitute_days.items())
    return max(alike.values(), default=0) > 1


def _calendar_before(recording: Recording, term: int) -> Calendar:
    """The term was watched as a whole, or its days were one by one."""
    state = recording.state_before(Term, term) or snapshots(Term, [term])[term]
    days = []
    for part, model in (("holidays", Holiday), ("substitute_days", SubstituteDay)):
        rows = state | {
            f"{part}:{pk}": row if row and row["term"] == term else None
            for pk, row in recording.touched(model).items()
        }
        ours = (row for key, row in rows.items() if row and key.startswith(f"{part}:"))
        days.append({date.fromisoformat(row["date"]): row.get("follows", 0) for row in ours})
    first, last = (date.fromisoformat(state[name]) for name in ("first_date", "last_date"))
    return Calendar(first, last, frozenset(days[0]), days[1])
