"""lessons.csv: its rows, and how they join into lessons."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

from django.utils.translation import gettext as _

from timetabling.dates import MINUTES_PER_DAY, Calendar, Pattern, format_weeks
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.layout import WISHES
from timetabling.exchange.campus.records import (
    NO_WISHES,
    LessonRecord,
    MeetingRecord,
    WeeklyTime,
    Wishes,
)
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.campus.teachers import read_mentions
from timetabling.exchange.campus.times import read_weekly_time
from timetabling.exchange.faults import Report
from timetabling.limits import LAST_YEAR_OF_STUDY


@dataclass(frozen=True)
class KnownNames:
    """What the other files define. None where that file was unreadable."""

    departments: frozenset[str] | None
    rooms: frozenset[str] | None
    places: frozenset[str] | None


def read_meeting(
    position: int, row: Row, calendar: Calendar | None, known: KnownNames
) -> MeetingRecord:
    has_time = not row.cells.keys().isdisjoint(("day", "start", "end"))
    mentions, department = read_mentions(row), row.name("department")
    of_lesson = row.optional("lesson_department", cells.name, "")
    meeting = MeetingRecord(
        position=position,
        source=row.source,
        line=row.line,
        subject=row.name("subject"),
        name=row.name("class"),
        department=of_lesson or department,
        own_department=department if of_lesson else "",
        students=row.optional("students", cells.whole, None),
        time=read_weekly_time(row, calendar) if has_time else None,
        title=row.optional("title", cells.name, ""),
        teachers=tuple(each.name for each in mentions),
        mentions=mentions,
        cohorts=read_cohorts(row),
        features=row.optional("features", cells.names, ()),
        allowed=row.optional("allowed_rooms", cells.names, ()),
        preferred=row.optional("preferred_rooms", cells.scores, ()),
        joint=row.cells.get("joint", ""),
        pinned_room=row.optional("room", cells.name, ""),
        is_online=row.optional("online", cells.yes_or_no, False),
        may_overflow=row.optional("may_overflow", cells.yes_or_no, False),
        current_room=row.optional("current_room", cells.name, ""),
        lent_rooms=row.optional("lent_rooms", cells.names, ()),
        same_room=row.optional("same_room", cells.yes_or_no, False),
        weekly_periods=None
        if has_time
        else row.optional("weekly_periods", cells.period_count, None),
        weeks="" if has_time else row.optional("weeks", cells.weeks, ""),
        wishes=NO_WISHES if row.cells.keys().isdisjoint(WISHES) else _wishes(row),
    )
    row.check_known("department", [department], known.departments, "departments.csv")
    row.check_known("lesson_department", [of_lesson], known.departments, "departments.csv")
    row.check_known("room", [meeting.pinned_room], known.rooms, "rooms.csv")
    row.check_known("lent_rooms", meeting.lent_rooms, known.rooms, "rooms.csv")
    row.check_known("allowed_rooms", meeting.allowed, known.places, "rooms.csv")
    row.check_known("preferred_rooms", dict(meeting.preferred), known.places, "rooms.csv")
    if meeting.time and meeting.time.end - meeting.time.start == MINUTES_PER_DAY:
        row.fault("end", _("This must be shorter than a whole day."))
    if meeting.is_online:
        return meeting
    if not (has_time or meeting.weekly_periods):
        row.notice("day", _("It has no time, so it gets no room."))
    elif meeting.time and calendar and not calendar.meetings(meeting.time.pattern):
        row.notice("weeks", _("It meets on no date of the term, so nothing is booked for it."))
    elif meeting.time and calendar and _strays(meeting.time.pattern, calendar):
        row.notice("first_date", _("Its own dates have it meet outside the term's."))
    return meeting


def _strays(pattern: Pattern, calendar: Calendar) -> bool:
    days = calendar.meetings(pattern).values() if pattern.first_date or pattern.last_date else ()
    return any(not calendar.first_date <= day <= calendar.last_date for day in days)


def _wishes(row: Row) -> Wishes:
    least, most, days = (
        row.optional(column, cells.period_count, None)
        for column in ("least_daily", "most_daily", "least_days")
    )
    if least and most and most < least:
        row.fault("most_daily", _("The most cannot be less than the fewest."))
    return Wishes(
        row.optional("shift", cells.name, ""),
        least,
        most,
        days,
        row.optional("fixed", cells.yes_or_no, False),
        row.optional("elective", cells.yes_or_no, False),
        row.optional("unavailable", cells.spans, ""),
    )


def read_cohorts(row: Row) -> tuple[tuple[str, int | None], ...]:
    programmes = row.optional("programme", cells.names, ())
    years: list[int | None] = row.optional("year", _years, [None])
    if len(years) == 1 or not programmes:
        years = years * len(programmes)
    if len(years) != len(programmes):
        row.fault("year", _("Give one year, or one for each programme."))
    return tuple(zip(programmes, years, strict=False))


def _years(text: str) -> list[int | None]:
    year = partial(cells.whole, most=LAST_YEAR_OF_STUDY)
    return [year(part.strip()) if part.strip() else None for part in text.split("|")]


def fill_in_sizes(meetings: list[MeetingRecord], report: Report) -> None:
    """A class's size need only be given on one of its rows."""
    sizes: dict[tuple[str, str], int] = {}
    for row in meetings:
        if row.students is not None:
            sizes[row.class_key] = max(row.students, sizes.get(row.class_key, 0))
    for row in meetings:
        if row.students is None:
            row.students = sizes.get(row.class_key)
        if row.students is None and row.time and not row.is_online:
            cause = _("Its size is unknown, so no run will give it a room.")
            report.notice(row.source, row.line, "students", cause)


def join_meetings(
    meetings: list[MeetingRecord], calendar: Calendar | None, report: Report
) -> list[LessonRecord]:
    groups: dict[Hashable, list[MeetingRecord]] = defaultdict(list)
    first_lines: dict[Hashable, int] = {}
    for row in meetings:
        when = row.time and (row.time.pattern.day, row.time.start, row.time.end)
        groups[(row.joint, when) if row.joint else row.position].append(row)
        line = first_lines.setdefault((row.class_key, row.time), row.line)
        if line != row.line and row.time and not row.joint:
            cause = _("This class already meets then, on line %(line)d. Each row gets a room.")
            report.notice(row.source, row.line, "class", cause % {"line": line})
    return [_join(rows, calendar, report) for rows in groups.values()]


def _join(rows: list[MeetingRecord], calendar: Calendar | None, report: Report) -> LessonRecord:
    lesson = LessonRecord(rows, rows[0].time)
    if len(rows) == 1:
        return lesson
    seen = set()
    for row in rows:
        if row.class_key in seen:
            cause = _("This class is already in this joint lesson.")
            report.fault(row.source, row.line, "joint", cause)
        seen.add(row.class_key)
        if row.pinned_room not in ("", lesson.pinned_room):
            cause = _("Another row pins this joint lesson to %(room)s.")
            report.fault(row.source, row.line, "room", cause % {"room": lesson.pinned_room})
    times = [row.time for row in rows if row.time]
    if calendar and len(set(times)) > 1:
        cause = _("The rows of this joint lesson have different dates. It holds its room on all.")
        report.notice(rows[0].source, rows[0].line, "joint", cause)
        lesson.time = _covering(times, calendar)
    return lesson


def _covering(times: list[WeeklyTime], calendar: Calendar) -> WeeklyTime:
    days = [day for time in times for day in calendar.meetings(time.pattern).values()]
    if not days:
        return times[0]
    weeks = {calendar.week_of(day) for day in days}
    listed = format_weeks(weeks) if min(weeks) >= 1 else ""
    return replace(times[0], pattern=Pattern(times[0].pattern.day, listed, min(days), max(days)))
