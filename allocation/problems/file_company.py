"""Which classes a full export has at each meeting of a lesson that was joined or split."""

from collections import defaultdict
from datetime import date

from timetabling.dates import monday_of
from timetabling.exchange.campus.bookings import VISIT
from timetabling.exchange.campus.plans import window_in
from timetabling.exchange.campus.records import Campus, LessonRecord, MeetingRecord
from timetabling.plans import Window


class FileCompany:
    """At any other lesson, everybody is always there. Those are not `in` it."""

    def __init__(self, campus: Campus) -> None:
        self._calendar = campus.calendar
        self._visits: dict[int, list[tuple[MeetingRecord, Window]]] = defaultdict(list)
        visits = [each for each in campus.bookings if each.kind == VISIT]
        hosts = {row.position: each for each in campus.lessons if visits for row in each.rows}
        for visit in visits:
            host = hosts[visit.holder]
            own = campus.rows[visit.own_row if visit.own_row >= 0 else visit.holder]
            # A class that is to leave has a row only in its own lesson.
            guest = next((row for row in host.rows if row.class_key == own.class_key), own)
            self._visits[host.rows[0].position].append((guest, window_in(visit)))

    def __contains__(self, lesson: LessonRecord) -> bool:
        return lesson.rows[0].position in self._visits

    def rows_at(self, lesson: LessonRecord, key: date) -> list[MeetingRecord]:
        visits = self._visits.get(lesson.rows[0].position, [])
        guests = {row.position for row, window in visits if window.until == date.max}
        rows = [row for row in lesson.rows if row.position not in guests]
        rows += (row for row, window in visits if window.covers(monday_of(key), self._calendar))
        return list({row.class_key: row for row in rows}.values())

    def students_at(self, lesson: LessonRecord, key: date) -> int:
        return sum(row.students or 0 for row in self.rows_at(lesson, key))
