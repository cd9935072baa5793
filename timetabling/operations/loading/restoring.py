"""Restoring the changed dates, make-up lessons and events of a full export."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC

from django.utils.translation import gettext as _

from timetabling.exchange.campus.bookings import MAKE_UP, OF_AN_EVENT
from timetabling.exchange.campus.records import BookingRecord, Campus
from timetabling.exchange.faults import Remark
from timetabling.models import DateChange, Event, Reservation
from timetabling.operations.loading.merging import Merger
from timetabling.operations.recording import Recording
from timetabling.operations.series import rebook
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import objections


def _booking(record: BookingRecord, recording: Recording, rooms: Mapping[str, int]) -> Booking:
    start, end = (
        each.replace(tzinfo=recording.zone).astimezone(UTC) for each in (record.start, record.end)
    )
    return Booking(rooms.get(record.room, 0), start, end)


def restore_changed_dates(
    recording: Recording, campus: Campus, lesson_of_row: Mapping[int, int], rooms: Mapping[str, int]
) -> None:
    """Before the rooms are adopted. All are stored as moves, so that adoption leaves them be."""
    changes = {}
    for record in campus.bookings:
        if record.meeting:
            room, start, end = _booking(record, recording, rooms)
            kind = (
                record.kind if record.kind == DateChange.Kind.CANCELLED else DateChange.Kind.MOVED
            )
            key = lesson_of_row[record.holder], record.meeting
            changes[key] = DateChange(
                lesson_id=key[0],
                meeting=key[1],
                kind=kind,
                classroom_id=room or None,
                start_time=start,
                end_time=end,
            )
    DateChange.objects.bulk_create(changes.values())


def restore_bookings(
    merger: Merger, campus: Campus, lesson_of_row: Mapping[int, int], rooms: Mapping[str, int]
) -> list[Remark]:
    """After the rooms are adopted: the changed dates' true kinds, make-up lessons and events."""
    recording, by_kind = merger.recording, defaultdict(set)
    rebook(
        recording,
        {lesson_of_row[each.holder] for each in campus.bookings if each.meeting},
        skip_conflicts=True,
    )
    for record in campus.bookings:
        if record.meeting:
            by_kind[lesson_of_row[record.holder], record.kind].add(record.meeting)
    for (lesson, kind), meetings in by_kind.items():
        DateChange.objects.filter(lesson=lesson, meeting__in=meetings).update(kind=kind)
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
