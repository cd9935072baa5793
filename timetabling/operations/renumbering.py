"""A new first date renumbers the weeks, so a date can pass between a class's lessons."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from timetabling.models import Attendance, DateChange, Displacement, Lesson, Reservation
from timetabling.operations.plan_rows import write_plans
from timetabling.operations.recording import Recording
from timetabling.plans import NO_DEPARTURE, Cause, Departure, Window
from timetabling.queries.plans import Plans, stored_plans
from timetabling.replanning import with_departures

Changes = Mapping[int, Mapping[date, Departure]]
"""Departures, by lesson and key."""


def pass_on_changed_dates(recording: Recording, term: int) -> None:
    """To the lesson of the same classes and time that has gained their week. Nothing is booked."""
    partial = Lesson.objects.active().filter(term=term).exclude(weeks="")
    changed = DateChange.objects.filter(lesson__in=partial).values("lesson")
    rows = Attendance.objects.filter(lesson__in=partial)
    related = rows.filter(group__in=rows.filter(lesson__in=changed).values("group"))
    classes = defaultdict(set)
    for lesson, group in rows.filter(lesson__in=related.values("lesson")).values_list(
        "lesson", "group"
    ):
        classes[lesson].add(group)
    if not classes:
        return
    stored, alike = stored_plans(classes), defaultdict(list)
    for pk, plan in stored.of.items():
        alike[frozenset(classes[pk]), plan.stretches[-1][1:3]].append(pk)
    booked = set(Reservation.objects.filter(lesson__in=classes).values_list("lesson", "meeting"))
    changes: dict[int, dict[date, Departure]] = defaultdict(dict)
    for lessons in alike.values():
        heirs = {
            each.key: pk
            for pk in lessons
            for each in stored.outset(pk, recording.now).ahead(stored.of[pk])
            if each.departure.is_empty and (pk, each.key) not in booked
        }
        for pk in lessons:
            plan = stored.of[pk]
            for key in plan.departures.keys() & heirs.keys():
                if not Window(weeks=plan.weeks).covers(key, stored.calendars[pk]):
                    changes[heirs[key]][key] = inherited(plan.departures[key], heirs[key])
                    changes[pk][key] = NO_DEPARTURE
    write_departures(recording, stored, changes)


def inherited(departure: Departure, heir: int) -> Departure:
    """Its room must outlast adopting, and the event that displaced it can put the heir back."""
    return departure._replace(cause=Cause.HAND, displacement=_copied(departure.displacement, heir))


def _copied(displacement: int | None, heir: int) -> int | None:
    """With those before it. The originals stay, for an undo to return to."""
    if not (row := Displacement.objects.filter(pk=displacement or 0).first()):
        return None
    values = {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}
    values |= {"id": None, "lesson_id": heir, "earlier_id": _copied(row.earlier_id, heir)}
    return int(Displacement.objects.create(**values).pk)


def write_departures(recording: Recording, stored: Plans, changes: Changes) -> None:
    """Whatever has been written into the lessons' fields is still for `rebook` to see."""
    recording.watch(Lesson, changes)
    settled = dict(recording.settled)
    plans = {pk: with_departures(stored.of[pk], some) for pk, some in changes.items()}
    write_plans(recording, stored, plans)
    recording.settled = settled
