"""A plan as rows. Only `settling` writes them, since the reservations must follow."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from timetabling.dates import clock, interval
from timetabling.models import DateChange, Displacement, EarlierStretch, Lesson
from timetabling.operations.bulk import update_rows
from timetabling.operations.recording import Recording
from timetabling.plans import Departure, Plan, Stretch, meetings_of
from timetabling.queries.diary import Booking
from timetabling.queries.plans import STRETCH_FIELDS, Plans

_DEPARTURE_FIELDS = (
    *("kind", "classroom_id", "start_time", "end_time", "cause", "displacement_id"),
    *("has_own_room", "has_own_hours", "has_own_date"),
)


def write_plans(recording: Recording, stored: Plans, plans: Mapping[int, Plan]) -> None:
    _write_stretches(stored, plans)
    _write_departures(stored, plans)
    recording.settled |= {pk: plan.stretches for pk, plan in plans.items()}
    stored.of |= plans


def _values(stretch: Stretch) -> tuple[Any, ...]:
    hours = (None, None) if stretch.day is None else map(clock, stretch.hours)
    return stretch.day, *hours, stretch.room, stretch.is_online


def _write_stretches(stored: Plans, plans: Mapping[int, Plan]) -> None:
    changed = {pk: plan for pk, plan in plans.items() if plan.stretches != stored.of[pk].stretches}
    update_rows(
        Lesson, STRETCH_FIELDS, [(pk, *_values(plan.stretches[-1])) for pk, plan in changed.items()]
    )
    EarlierStretch.objects.filter(
        lesson__in=[pk for pk in changed if stored.of[pk].stretches[1:]]
    ).delete()
    names = ("lesson_id", "until", "day", "start", "end", "room_id", "is_online")
    EarlierStretch.objects.bulk_create(
        EarlierStretch(**dict(zip(names, (pk, until, *_values(stretch)), strict=True)))
        for pk, plan in changed.items()
        for stretch, until in plan.spans()
        if until != date.max
    )


def _write_departures(stored: Plans, plans: Mapping[int, Plan]) -> None:
    concerned = [pk for pk, plan in plans.items() if plan.departures or stored.of[pk].departures]
    rows = {(r.lesson_id, r.meeting): r for r in DateChange.objects.filter(lesson__in=concerned)}
    to_save = []
    for pk in concerned:
        plan = plans[pk]
        meetings = {each.key: each for each in meetings_of(plan, stored.calendars[pk])}
        for key, departure in plan.departures.items():
            row, meeting = rows.pop((pk, key), None), meetings.get(key)
            if row and not meeting and departure == stored.of[pk].departures.get(key):
                continue
            day = meeting.date if meeting else departure.date or plan.nominal_date(key)
            hours = departure.hours or plan.stretch_on(day).hours
            start, end = interval(day, *hours, stored.zone)
            values = (
                *(departure.kind.value, departure.room, start, end),
                *(departure.cause.value, departure.displacement),
                *(bool(each) for each in (departure.room, departure.hours, departure.date)),
            )
            fields = dict(zip(_DEPARTURE_FIELDS, values, strict=True))
            if not row or any(getattr(row, name) != value for name, value in fields.items()):
                to_save.append(DateChange(lesson_id=pk, meeting=key, **fields))
    DateChange.objects.filter(pk__in=[row.pk for row in rows.values()]).delete()
    DateChange.objects.bulk_create(
        to_save,
        update_conflicts=True,
        unique_fields=["lesson", "meeting"],
        update_fields=_DEPARTURE_FIELDS,
    )


def note_displacement(
    event: int,
    meeting: tuple[int, date],
    place: Booking,
    former: Departure,
    latest: int | None = None,
) -> int:
    """An event keeps a lesson's meeting out of a place that `former` would give it.

    `latest` is used again if it says just that.
    """
    facts: dict[str, Any] = {
        "event_id": event,
        "classroom_id": place.room,
        "start_time": place.start,
        "end_time": place.end,
        "former": {
            "kind": former.kind,
            "has_own_room": bool(former.room),
            "hours": former.hours,
            "date": former.date and former.date.isoformat(),
            "cause": former.cause,
        },
    }
    if latest and Displacement.objects.filter(pk=latest, **facts).exists():
        return latest
    return Displacement.objects.create(
        lesson_id=meeting[0], meeting=meeting[1], earlier_id=former.displacement, **facts
    ).pk
