"""What an event has put out of its place, and which of it can now return."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Exists, OuterRef

from timetabling.dates import interval
from timetabling.models import (
    Change,
    ChangeEntry,
    DateChange,
    Displacement,
    Event,
    Institution,
    Lesson,
    Reservation,
)
from timetabling.plans import Cause, Departure, Kind, Plan, meetings_of
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import objections_on, place_of
from timetabling.queries.meetings import Meeting
from timetabling.queries.plans import Plans, stored_plans
from timetabling.replanning import tidied, with_departures


@dataclass
class Return:
    displacement: Displacement
    before: Booking | None
    after: Booking
    departure: Departure | None = None
    """For a meeting of a series."""


def name_causes(meetings: list[Meeting]) -> list[Meeting]:
    latest = [each.planned.departure.displacement if each.planned else None for each in meetings]
    rows = Displacement.objects.select_related("event").in_bulk(list(filter(None, latest)))
    for meeting, pk in zip(meetings, latest, strict=True):
        meeting.cause = rows[pk].event if pk in rows else None
    return meetings


def returns(event: Event, now: datetime) -> list[Return]:
    """No two of them clash, so all can be put back together."""
    found = [*_of_meetings(event, now), *_of_bookings(event, now)]
    diary = Diary.around(each.after for each in found)
    zone = Institution.current().zone
    places = {
        was.pk: place_of(was.lesson_id, was.meeting, each.after.room, each.after.start, zone)
        for each in found
        if (was := each.displacement).lesson_id
    }
    unfit = objections_on(places.values())
    possible = []
    for each in sorted(found, key=lambda each: (each.after.start, each.displacement.pk)):
        is_staying = each.before and each.before.room == each.after.room
        suits = is_staying or places.get(each.displacement.pk) not in unfit
        others = [
            holder
            for holder in diary.holders(each.after)
            if Booking(each.after.room, holder.start, holder.end) != each.before
        ]
        if suits and not others and not _meets_then(each):
            diary.hold(each.after)
            possible.append(each)
    return possible


def _meets_then(each: Return) -> bool:
    """A lesson may have been given a make-up lesson at the very time that it lost."""
    if each.before or not (lesson := each.displacement.lesson_id):
        return False
    ours = Reservation.objects.filter(lesson=lesson)
    return ours.filter(start_time__lt=each.after.end, end_time__gt=each.after.start).exists()


def _displaced_dates(event: Event) -> tuple[Plans, list[tuple[int, date, Displacement]]]:
    lessons = event.displacements.exclude(meeting=None).values("lesson")
    chain = Displacement.objects.filter(lesson__in=lessons).in_bulk()
    changes = DateChange.objects.filter(lesson__in=lessons).exclude(displacement=None)
    found = []
    for lesson, key, pk in changes.values_list("lesson", "meeting", "displacement"):
        # Another event may have moved it on since. The way back is then through both.
        row = chain.get(pk)
        while row and row.event_id != event.pk:
            row = chain.get(row.earlier_id or 0)
        found += [(lesson, key, row)] if row else []
    return stored_plans({lesson for lesson, _key, _row in found}), found


def dormant_returns(event: Event, now: datetime) -> dict[int, dict[date, Departure]]:
    """For dates that a holiday or a join has dropped since: how they are to be if they return."""
    stored, displaced = _displaced_dates(event)
    held = list(map(Booking.of, event.reservations.all()))
    found: dict[int, dict[date, Departure]] = defaultdict(dict)
    for lesson, key, row in displaced:
        plan = stored.of[lesson]
        if any(each.key == key for each in stored.meetings(lesson)):
            continue
        departure = _former(row, plan, None, plan.nominal_date(key))
        stretch = plan.stretch_on(day := departure.date or plan.nominal_date(key))
        start, end = interval(day, *(departure.hours or stretch.hours), stored.zone)
        ours = (each for each in held if each.room == (departure.room or stretch.room))
        if start >= now and not any(each.start < end and start < each.end for each in ours):
            found[lesson][key] = departure
    return dict(found)


def _of_meetings(event: Event, now: datetime) -> Iterator[Return]:
    stored, displaced = _displaced_dates(event)
    for lesson, key, row in displaced:
        plan, calendar = stored.of[lesson], stored.calendars[lesson]
        was = next((each for each in stored.meetings(lesson) if each.key == key), None)
        if not was or was.start(stored.zone) < now:
            continue
        departure = _former(row, plan, was.usual_date, was.date)
        meetings = meetings_of(with_departures(plan, {key: departure}), calendar)
        back = next((each for each in meetings if each.key == key), None)
        if back and back.room and back.start(stored.zone) >= now and back[1:4] != was[1:4]:
            before = Booking(was.room, *was.times(stored.zone)) if was.room else None
            yield Return(row, before, Booking(back.room, *back.times(stored.zone)), departure)


def _former(row: Displacement, plan: Plan, usual_date: date | None, day: date) -> Departure:
    former = row.former or {}
    own_date = date.fromisoformat(former["date"]) if former["date"] else None
    departure = Departure(
        Kind(former["kind"]),
        row.classroom_id if former["has_own_room"] else None,
        tuple(former["hours"]) if former["hours"] else None,
        own_date,
        Cause(former["cause"]),
        row.earlier_id,
    )
    return tidied(departure, plan, usual_date, own_date or usual_date or day)


def _of_bookings(event: Event, now: datetime) -> Iterator[Return]:
    cancellations = ChangeEntry.objects.filter(
        model=Event._meta.label_lower,
        object_id=OuterRef("other_event"),
        change__verb=Change.Verb.CANCEL,
        change__at__gte=OuterRef("at"),
    )
    ours = event.displacements.filter(meeting=None, start_time__gte=now).exclude(
        lesson__in=Lesson.objects.exclude(pk__in=Lesson.objects.wanting_a_room())
    )
    rows = list(ours.annotate(is_called_off=Exists(cancellations)).order_by("pk"))
    ids = [row.booking or 0 for row in rows]
    held = {each.pk: Booking.of(each) for each in Reservation.objects.filter(pk__in=ids)}
    latest = {
        row.booking: row for row in Displacement.objects.filter(booking__in=ids).order_by("pk")
    }
    for row in {row.booking: row for row in rows}.values():
        last, times = latest[row.booking], (row.start_time, row.end_time)
        left_in = Booking(last.moved_to_id, *times) if last.moved_to_id else None
        home = Booking(row.classroom_id, *times)
        is_as_left = held.get(row.booking or 0) == left_in
        if is_as_left and left_in != home and (left_in or not row.is_called_off):
            yield Return(row, left_in, home)
