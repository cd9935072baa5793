from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from datetime import UTC, date
from functools import partial

from allocation.problems.common import (
    NO_SIZE,
    as_attended,
    could_meet,
    in_parts,
    left_out_because,
    metres_between,
    plan_of,
    slot_on,
)
from allocation.problems.file_meetings import FileMeetings
from allocation.problems.file_records import lesson_of, room_of
from allocation.solver.inputs import Block, Inputs, Lesson, Slot
from timetabling.dates import Pattern, daily_parts
from timetabling.exchange.campus.bookings import MAKE_UP, OF_AN_EVENT, OTHER_TERM
from timetabling.exchange.campus.records import BookingRecord, Campus, LessonRecord


def reason_left_out(lesson: LessonRecord, *, awaits_a_time: bool = False) -> str:
    return left_out_because(
        is_online=lesson.is_online,
        has_time=bool(lesson.time) or awaits_a_time,
        students=lesson.students,
    )


def room_held(lesson: LessonRecord) -> str:
    """A lesson of unknown size is not allocated, but keeps any room that it has."""
    return lesson.current_room if reason_left_out(lesson) == NO_SIZE else ""


def slots_of(booking: BookingRecord, origin: date) -> list[Slot]:
    parts = daily_parts(booking.start.replace(tzinfo=UTC), booking.end.replace(tzinfo=UTC), UTC)
    return [slot_on([day], start, end, origin) for day, start, end in parts]


def campus_inputs(
    campus: Campus,
    *,
    with_untimed: bool = False,
    weekly_only: bool = False,
    keeps_rooms: bool = False,
) -> tuple[Inputs, list[LessonRecord]]:
    """The problem, and the record behind each of its lessons.

    A lesson in several parts is there once for each, unless the result is to be
    `weekly_only`: then it is at its row's time in all its weeks.
    """
    calendar, meetings = campus.calendar, FileMeetings(campus, keeps_rooms=keeps_rooms)
    today = meetings.since.date() if meetings.since else date.min

    def awaits_a_time(lesson: LessonRecord) -> bool:
        first = lesson.rows[0]
        return bool(first.weekly_periods) and could_meet(Pattern(0, first.weeks), calendar, today)

    records = [
        lesson
        for lesson in campus.lessons
        if not reason_left_out(lesson, awaits_a_time=with_untimed and awaits_a_time(lesson))
        if not meetings.has_nothing_to_house(lesson)
    ]
    blocks = [
        Block(
            closure.room,
            slot_on(
                calendar.plain_dates(closure.time.pattern),
                closure.time.start,
                closure.time.end,
                calendar.first_date,
            ),
        )
        for closure in campus.closures
    ]
    blocks += [
        Block(each.room, slot)
        for each in campus.bookings
        if each.room and each.kind in (*OF_AN_EVENT, MAKE_UP, OTHER_TERM)
        for slot in slots_of(each, calendar.first_date)
    ]
    positions = {name: each.position for name, each in campus.buildings.items()}
    tied = frozenset(row.class_key for row in campus.rows if row.same_room)

    for record in campus.lessons:
        if not reason_left_out(record):
            blocks += meetings.staying(record)
        elif room_held(record):
            blocks += meetings.booked(record)
    borrowers: dict[str, list[Hashable]] = defaultdict(list)
    lessons, sources = list[Lesson](), list[LessonRecord]()
    for record in records:
        found = [lesson_of(campus, record, meetings.slot(record), tied)]
        if not weekly_only and (students := meetings.students(record)) != found[0].students:
            found = [replace(found[0], students=students)]
        # A loan may have been for one date, and was for no other time. A pin settles that.
        if lent := (first := record.rows[0]).lent_rooms:
            held = "" if weekly_only else meetings.room_throughout(record)
            if (room := record.pinned_room or held) in lent:
                borrowers[room].append(unit := ("lesson", first.position))
                found = [replace(found[0], units=found[0].units | {unit})]
        if not weekly_only and (parts := meetings.parts(record))[1:]:
            found = in_parts(found[0], parts, calendar.first_date)
        if not weekly_only and parts and record in meetings.company:
            size_at = partial(meetings.company.students_at, record)
            found = [as_attended(*each, size_at) for each in zip(found, parts, strict=True)]
        lessons += found
        sources += [record] * len(found)
    inputs = Inputs(
        rooms=[
            room_of(name, room, borrowers[name])
            for name, room in campus.rooms.items()
            if not room.is_left_out
        ],
        lessons=lessons,
        blocks=blocks,
        metres=metres_between(positions),
        plan=plan_of(positions),
    )
    return inputs, sources
