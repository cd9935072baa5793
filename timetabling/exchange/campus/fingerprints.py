"""Digests of what a full export says, which tell what has been edited in it."""

import hashlib
from dataclasses import replace

from timetabling.exchange.campus.records import Campus, LessonRecord


def fingerprint(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def of_lesson(record: LessonRecord) -> str:
    """Wherever it stands in its file."""
    return fingerprint(
        [replace(row, position=0, source="", line=0, teachers=()) for row in record.rows]
    )


def mark_of(campus: Campus) -> str:
    """It begins with a letter, so that no spreadsheet takes it for a number."""
    calendar = campus.calendar
    term = campus.term, calendar.first_date, calendar.last_date, campus.holiday_names
    tables = campus.periods, campus.buildings, campus.departments, campus.rooms, campus.closures
    lessons = list(map(of_lesson, campus.lessons))
    rest = sorted(calendar.substitute_days.items()), campus.availability, of_bookings(campus)
    return "x" + fingerprint((term, tables, lessons, rest))


def of_bookings(campus: Campus) -> str:
    # A set's order differs from one process to the next.
    return fingerprint(
        [(replace(each, own=None), sorted(each.own or ())) for each in campus.bookings]
    )
