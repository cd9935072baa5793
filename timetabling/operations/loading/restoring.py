"""Restoring the changed dates, make-up lessons and events of a full export."""

from collections.abc import Mapping
from datetime import UTC, date

from django.utils.translation import gettext as _

from timetabling.exchange.campus.bookings import MAKE_UP, OF_AN_EVENT, VISIT
from timetabling.exchange.campus.plans import plans_of, window_in
from timetabling.exchange.campus.records import BookingRecord, Campus
from timetabling.exchange.faults import Remark
from timetabling.models import ClassGroup, Event, Lesson, Reservation, Visit
from timetabling.operations.loading.merging import Merger
from timetabling.operations.recording import Recording
from timetabling.operations.settling import settle
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import objections
from timetabling.queries.plans import stored_plans
from timetabling.replanning import Proposal


def _booking(record: BookingRecord, recording: Recording, rooms: Mapping[str, int]) -> Booking:
    start, end = (
        each.replace(tzinfo=recording.zone).astimezone(UTC) for each in (record.start, record.end)
    )
    return Booking(rooms.get(record.room, 0), start, end)


def restore_changed_dates(
    recording: Recording, campus: Campus, lesson_of_row: Mapping[int, int], rooms: Mapping[str, int]
) -> set[int]:
    """Returns the lessons whose whole plans the files give. They need no room adopted."""
    plans = {lesson_of_row[row]: plan for row, plan in plans_of(campus, rooms).items()}
    recording.watch(Lesson, plans)
    _restore_visits(campus, lesson_of_row)
    _leave_teachers_to_guests(campus, lesson_of_row)
    proposals = {pk: Proposal(plan) for pk, plan in plans.items()}
    settle(recording, stored_plans(plans), proposals, skip_conflicts=True)
    return set(plans)


def _restore_visits(campus: Campus, lesson_of_row: Mapping[int, int]) -> None:
    rows = {row.position: row for row in campus.rows}
    for record in (each for each in campus.bookings if each.kind == VISIT):
        number, window = (
            record.own_row if record.own_row in rows else record.holder,
            window_in(record),
        )
        subject, name = rows[number].class_key
        groups = ClassGroup.objects.filter(lessons=lesson_of_row[number])
        Visit.objects.create(
            lesson_id=lesson_of_row[record.holder],
            group=groups.filter(subject__code=subject, name=name).first() or groups[0],
            own_lesson_id=lesson_of_row.get(record.own_row),
            since=None if window.since == date.min else window.since,
            until=None if window.until == date.max else window.until,
            weeks=window.weeks,
        )


def _leave_teachers_to_guests(campus: Campus, lesson_of_row: Mapping[int, int]) -> None:
    """A guest that has a lesson of its own brings that one's teachers, on its own dates."""
    guests = {
        each.holder
        for each in campus.bookings
        if each.kind == VISIT and each.own_row >= 0 and window_in(each).until == date.max
    }
    for record in campus.lessons:
        regulars = [row for row in record.rows if row.position not in guests]
        if regulars != record.rows:
            named = Lesson.objects.get(pk=lesson_of_row[record.rows[0].position]).teachers
            named.set(named.filter(name__in={name for row in regulars for name in row.teachers}))


def restore_bookings(
    merger: Merger, campus: Campus, lesson_of_row: Mapping[int, int], rooms: Mapping[str, int]
) -> list[Remark]:
    """After the rooms are adopted: make-up lessons and events."""
    recording = merger.recording
    dated = [
        (each, _booking(each, recording, rooms))
        for each in campus.bookings
        if each.kind in (*OF_AN_EVENT, MAKE_UP)
    ]
    diary, events, remarks = (
        Diary.around(booking for _record, booking in dated),
        dict[int, Event](),
        [],
    )
    unfit = objections(
        {
            (lesson_of_row[each.holder], booking.room)
            for each, booking in dated
            if each.kind == MAKE_UP
        }
    )
    for record, booking in dated:
        lesson_id = lesson_of_row[record.holder] if record.kind == MAKE_UP else None
        if diary.holders(booking) or (lesson_id, booking.room) in unfit:
            cause = _("%(room)s cannot be had on %(date)s.") % {
                "room": record.room,
                "date": record.start.date(),
            }
            remarks.append(Remark("bookings.csv", None, "", cause))
            continue
        if not lesson_id and record.holder not in events:
            (events[record.holder],) = merger.add(
                Event, [Event(title=record.title, kind=record.kind)]
            )
        diary.hold(booking)
        event = None if lesson_id else events[record.holder]
        Reservation.objects.create(
            lesson_id=lesson_id,
            event=event,
            classroom_id=booking.room,
            start_time=booking.start,
            end_time=booking.end,
        )
    return remarks
