"""The dates of a campus's lessons, with whatever a full export says has changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache, partial

from allocation.problems.common import slot_on
from allocation.problems.file_company import FileCompany
from allocation.problems.file_records import lesson_of, room_of
from allocation.rehousing import Kept, Part, holds_throughout, may_keep, parts_of, staying
from allocation.solver.inputs import NO_SLOT, Block, Inputs, Slot
from allocation.solver.rooms import RoomTable
from allocation.solver.rules import SUITABILITY
from timetabling.dates import instant
from timetabling.exchange.campus.plans import plans_of, resumes_at
from timetabling.exchange.campus.records import Campus, LessonRecord, MeetingRecord, WeeklyTime
from timetabling.overviews import Overview
from timetabling.plans import Occurrence


class FileMeetings:
    def __init__(self, campus: Campus, *, keeps_rooms: bool = False) -> None:
        self.calendar, self.since = campus.calendar, resumes_at(campus)
        self._campus, self._keeps_rooms, self.company = campus, keeps_rooms, FileCompany(campus)
        self._names = dict(enumerate(campus.rooms, 1))
        plans = plans_of(campus, {name: number for number, name in self._names.items()})
        since = self.since or datetime.min.replace(tzinfo=UTC)
        self._overviews = {
            row: Overview(plan, self.calendar, UTC, since) for row, plan in plans.items()
        }
        self._weekly = cache(self._weekly_slot)

    def _weekly_slot(self, time: WeeklyTime | None) -> Slot:
        if not time:
            return NO_SLOT
        days: Iterable[date] = self.calendar.meetings(time.pattern).values()
        if since := self.since:
            days = [day for day in days if instant(day, time.start, UTC) >= since]
        return slot_on(days, time.start, time.end, self.calendar.first_date)

    def parts(self, record: LessonRecord) -> list[Part]:
        """The first is at its row's time. There are none if its row says all."""
        if not (overview := self._overviews.get(record.rows[0].position)):
            return []
        time = record.time and (record.time.pattern.day, (record.time.start, record.time.end))
        size_at = partial(self.company.students_at, record) if record in self.company else None
        return parts_of(overview, self._kept(record, overview), time or None, size_at=size_at)

    def _kept(self, record: LessonRecord, overview: Overview) -> Kept:
        def classes_at(key: date) -> list[Hashable]:
            return [row.class_key for row in self.company.rows_at(record, key)]

        places = may_keep(overview, classes_at, self._keeps_rooms)
        unfit = {room for room, key in places if not self._suits(record, self._names[room], key)}
        return Kept(overview.prevailing.room, {room for room, _key in places} - unfit)

    def _suits(self, record: LessonRecord, name: str, key: date) -> bool:
        """By the rules on a booking, which take no notice of a pin."""
        room, is_lent = self._campus.rooms[name], name in record.rows[0].lent_rooms
        lesson = replace(
            lesson_of(self._campus, record, NO_SLOT, frozenset()),
            students=self.company.students_at(record, key),
            pinned_room="",
        )
        table = RoomTable(Inputs([room_of(name, room, list(lesson.units) * is_lent)], []))
        return not room.is_left_out and all(rule(lesson, table)[0] for rule in SUITABILITY.values())

    def students(self, record: LessonRecord) -> int:
        """The most at any meeting that a run houses."""
        meetings = (each for part in self.parts(record) for each in part.meetings)
        sizes = (self.company.students_at(record, each.key) for each in meetings)
        return max(sizes, default=record.students or 0)

    def missed(self, record: LessonRecord) -> dict[Hashable, list[date]]:
        """The keys of the meetings at which each of its classes and teachers is absent."""

        def people(rows: Sequence[MeetingRecord]) -> set[Hashable]:
            return {who for row in rows for who in (row.class_key, *row.teachers)}

        found = defaultdict(list)
        for part in self.parts(record) if record in self.company else ():
            for each in part.meetings:
                for who in people(record.rows) - people(self.company.rows_at(record, each.key)):
                    found[who].append(each.key)
        return found

    def room_of(self, held: Part | Occurrence) -> str:
        return self._names.get(held.room or 0, "")

    def room_throughout(self, record: LessonRecord) -> str:
        if not (parts := self.parts(record)):
            return record.current_room
        return self._names.get(holds_throughout(parts) or 0, "")

    def slot(self, record: LessonRecord) -> Slot:
        """When it needs a room, if that is to be at one time of the week."""
        parts = self.parts(record)
        if not record.time or len({each.time for each in parts}) != 1:
            return self._weekly(record.time)
        days = (each.date for part in parts for each in part.meetings)
        return slot_on(days, record.time.start, record.time.end, self.calendar.first_date)

    def has_nothing_to_house(self, record: LessonRecord) -> bool:
        """Its dates are over, cancelled, spent in another lesson or in rooms of their own."""
        overview = self._overviews.get(record.rows[0].position)
        if not (record.time and (self.since or (overview and overview.plan.absences))):
            return False
        if overview:
            return not any(part.meetings for part in self.parts(record))
        return not self._weekly(record.time).dates

    def left_alone(self, record: LessonRecord) -> list[Occurrence]:
        """Its other meetings, which keep the rooms that they have."""
        overview = self._overviews.get(record.rows[0].position)
        return staying(overview, self._kept(record, overview)) if overview else []

    def staying(self, record: LessonRecord) -> list[Block]:
        return self._blocks(self.left_alone(record))

    def booked(self, record: LessonRecord) -> list[Block]:
        if overview := self._overviews.get(record.rows[0].position):
            return self._blocks(overview.remaining)
        return [Block(record.current_room, self._weekly(record.time))]

    def _blocks(self, meetings: Iterable[Occurrence]) -> list[Block]:
        origin = self.calendar.first_date
        return [
            Block(self._names[each.room], slot_on([each.date], *each.hours, origin))
            for each in meetings
            if each.room
        ]
