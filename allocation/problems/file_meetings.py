"""The dates of a campus's lessons, with whatever a full export says has changed."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from functools import cache

from allocation.problems.common import slot_on
from allocation.rehousing import Part, holds_throughout, parts_of
from allocation.solver.inputs import NO_SLOT, Block, Slot
from timetabling.dates import instant
from timetabling.exchange.campus.plans import plans_of, resumes_at
from timetabling.exchange.campus.records import Campus, LessonRecord, WeeklyTime
from timetabling.overviews import Overview
from timetabling.plans import Occurrence


class FileMeetings:
    def __init__(self, campus: Campus) -> None:
        self.calendar, self.since = campus.calendar, resumes_at(campus)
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
        return parts_of(overview, time=time or None)

    def room_of(self, part: Part) -> str:
        return self._names.get(part.room or 0, "")

    def room_throughout(self, record: LessonRecord) -> str:
        if not (parts := self.parts(record)):
            return record.current_room
        return self._names.get(holds_throughout(parts) or 0, "")

    def slot(self, record: LessonRecord) -> Slot:
        """When it needs a room, if that is to be at one time of the week."""
        if not record.time or len(parts := self.parts(record)) != 1:
            return self._weekly(record.time)
        days = (each.date for each in parts[0].meetings)
        return slot_on(days, record.time.start, record.time.end, self.calendar.first_date)

    def staying(self, record: LessonRecord) -> list[Block]:
        """Its other meetings, which keep the rooms that they have."""
        if not (overview := self._overviews.get(record.rows[0].position)):
            return []
        moving = {each.key for part in self.parts(record) for each in part.meetings}
        return self._blocks(each for each in overview.remaining if each.key not in moving)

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
