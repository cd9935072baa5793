"""The changes to reservations that new plans call for, and which of them the rooms allow."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import NamedTuple

from timetabling.models import Classroom
from timetabling.operations.recording import lock
from timetabling.queries.diary import Booking, Clash, Diary, Holding
from timetabling.queries.fit import Fit, Place


class Held(NamedTuple):
    reservation: int
    booking: Booking


class Step(NamedTuple):
    """One meeting whose reservation has to change."""

    lesson: int
    meeting: date
    held: Held | None
    wanted: Booking | None

    @property
    def enters_a_room(self) -> bool:
        return bool(self.wanted and not (self.held and self.held.booking.room == self.wanted.room))


class Rooms:
    """Hands out rooms to steps, one by one."""

    def __init__(
        self, steps: list[Step], own: Mapping[int, Iterable[tuple[date | None, Held]]]
    ) -> None:
        """`own` is what each lesson that could run into itself holds, by meeting."""
        wanted = [each.wanted for each in steps if each.wanted]
        leaving = {each.held.reservation for each in steps if each.held}
        lock(Classroom, {booking.room for booking in wanted})
        self.diary = Diary.around(wanted, ignoring=leaving)
        self.fit = Fit({(s.lesson, s.wanted.room) for s in steps if s.wanted and s.enters_a_room})
        self.own = {
            lesson: [(key, each.booking) for key, each in held if each.reservation not in leaving]
            for lesson, held in own.items()
        }

    def take(self, step: Step, despite: Step | None = None) -> tuple[str | None, list[Clash]]:
        """Holds its room, or returns the rule that objects and what is in the way."""
        lesson, meeting, _held, wanted = step
        if not wanted:
            return None, []
        rule = None
        if lesson in self.fit.doubtful and step.enters_a_room:
            rule = self.fit.objection(Place(lesson, wanted.room, meeting))
        holders: Collection[Holding] = self.diary.holders(wanted)
        if despite and (second := despite.wanted):
            ours = Holding(second.end, second.start, lesson, None, None)
            holders = [each for each in holders if each != ours]
        if holders:
            return rule, [Clash(wanted, holder) for holder in holders]
        clashes = self._with_itself(lesson, meeting, wanted) if lesson in self.own else []
        if not (rule or clashes):
            if despite and despite.wanted:
                self.diary.release(despite.wanted)
            self.diary.hold(wanted, lesson)
            if lesson in self.own:
                self.own[lesson].append((meeting, wanted))
        return rule, clashes

    def _with_itself(self, lesson: int, meeting: date, wanted: Booking) -> list[Clash]:
        return [
            Clash(each, Holding(each.end, each.start, lesson, None, None))
            for key, each in self.own[lesson]
            if key != meeting and each.start < wanted.end and wanted.start < each.end
        ]
