"""The plans that a full export gives its lessons."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime

from timetabling.dates import EARLIEST_DATE, LATEST_DATE
from timetabling.exchange.campus.bookings import OF_A_MEETING, PAST, STRETCH, VISIT
from timetabling.exchange.campus.records import BookingRecord, Campus, LessonRecord
from timetabling.plans import (
    UNTIMED,
    Cause,
    Departure,
    Kind,
    Plan,
    Stretch,
    Window,
    meetings_of,
    on_the_clock,
)
from timetabling.replanning import merged, painted
from timetabling.whole_dates import plan_from


def window_in(record: BookingRecord) -> Window:
    since, until = record.start.date(), record.end.date()
    return Window(
        date.min if since <= EARLIEST_DATE else since,
        date.max if until >= LATEST_DATE else until,
        record.weeks,
    )


def resumes_at(campus: Campus) -> datetime | None:
    """If it was exported in mid-term: when the next meeting starts, with UTC as its wall clock."""
    ends = (each.end.replace(tzinfo=UTC) for each in campus.bookings if each.kind == PAST)
    return max(ends, default=None)


def plans_of(campus: Campus, rooms: Mapping[str, int]) -> dict[int, Plan]:
    """For the lessons that bookings.csv says more of, by the position of their first rows."""
    lessons = {row.position: lesson for lesson in campus.lessons for row in lesson.rows}
    records: dict[int, list[BookingRecord]] = defaultdict(list)
    for each in campus.bookings:
        row = each.own_row if each.kind == VISIT else each.holder
        if each.kind in (*OF_A_MEETING, STRETCH, VISIT) and row in lessons:
            records[lessons[row].rows[0].position].append(each)
        if each.kind == VISIT:  # The host's dates differ too, in their classes.
            records.setdefault(lessons[each.holder].rows[0].position, [])
    return {row: _plan(campus, lessons[row], some, rooms) for row, some in records.items()}


def _plan(
    campus: Campus, lesson: LessonRecord, records: list[BookingRecord], rooms: Mapping[str, int]
) -> Plan:
    plan = Plan((UNTIMED._replace(is_online=lesson.is_online),))
    if time := lesson.time:
        room, rule = rooms.get(lesson.current_room), time.pattern
        stretch = Stretch(date.min, rule.day, (time.start, time.end), room, lesson.is_online)
        plan = Plan(merged([stretch]), {}, rule.weeks, rule.first_date, rule.last_date)
    stretches = sorted(
        (_stretch(each, rooms) for each in records if each.kind == STRETCH),
        key=lambda each: each.since,
    )
    if stretches and stretches[0].since != date.min:
        stretches.insert(0, plan.stretches[0])
    dated, (stated,) = [each for each in records if each.meeting], plan.stretches
    plan = replace(
        plan,
        stretches=merged(stretches) or plan.stretches,
        departures={each.meeting: _departure(each, rooms) for each in dated if each.meeting},
        absences=tuple(window_in(each) for each in records if each.kind == VISIT),
    )
    if stretches or plan.absences or any(each.own is not None for each in dated):
        return _as_edited(plan, stated, campus)
    return plan_from(plan, {}, campus.calendar, date.min)  # Written by 0.1.0.


def _as_edited(plan: Plan, stated: Stretch, campus: Campus) -> Plan:
    """A time or a room in lessons.csv that none of its dates has was put there by hand since."""
    dated = [
        Stretch(each.date, each.timetable_day(campus.calendar), each.hours, each.room)
        for each in meetings_of(plan, campus.calendar)
    ]
    known, values = [*plan.stretches, *dated], dict[str, object]()
    if all(each[1:3] != stated[1:3] for each in known):
        values |= {"day": stated.day, "hours": stated.hours}
    if stated.room and all(each.room != stated.room for each in known):
        values["room"] = stated.room
    return replace(plan, stretches=painted(plan.stretches, date.min, date.max, values))


def _stretch(record: BookingRecord, rooms: Mapping[str, int]) -> Stretch:
    day, *hours = record.weekly or (None, 0, 0)
    room = rooms.get(record.room)
    return Stretch(window_in(record).since, day, (hours[0], hours[1]), room, record.is_online)


def _departure(record: BookingRecord, rooms: Mapping[str, int]) -> Departure:
    times = record.start.replace(tzinfo=UTC), record.end.replace(tzinfo=UTC)
    (day, hours), room, kind = on_the_clock(times, UTC), rooms.get(record.room), Kind(record.kind)
    own = {"room", "hours", "date"} if record.own is None else record.own
    if kind == Kind.MOVED and not room and "room" in own:
        kind = Kind.SKIPPED
    return Departure(
        kind,
        room if "room" in own else None,
        hours if own & {"hours", "date"} else None,
        day if "date" in own else None,
        Cause(record.cause or Cause.HAND),
    )
