"""A lesson's remaining meetings in brief: how it meets now, what is coming, and what prevails."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, tzinfo
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext as _

from timetabling.dates import Calendar, span_text
from timetabling.plans import Hours, Occurrence, Plan, from_moment, meetings_of


def when_text(day: int | None, hours: Hours) -> str:
    return _("no time yet") if day is None else f"{WEEKDAYS_ABBR[day]} {span_text(*hours)}"


class Habit(NamedTuple):
    """A weekly time and place."""

    day: int | None
    hours: Hours
    room: int | None
    is_online: bool

    @property
    def when(self) -> str:
        return when_text(self.day, self.hours)


@dataclass
class Overview:
    plan: Plan
    calendar: Calendar
    zone: tzinfo
    since: datetime
    rooms: Mapping[int | None, Any] = field(default_factory=dict)
    """By id, for showing it."""
    attends: Callable[[date], bool] | None = None

    def only(self, attends: Callable[[date], bool]) -> "Overview":
        """As seen by a class that comes to some of the meetings, which it knows by their keys."""
        return replace(self, attends=attends)

    @cached_property
    def _meetings(self) -> list[Occurrence]:
        meetings = meetings_of(self.plan, self.calendar)
        return [each for each in meetings if self.attends(each.key)] if self.attends else meetings

    @cached_property
    def ahead(self) -> list[Occurrence]:
        """With the cancelled ones."""
        return from_moment(self._meetings, self.since, self.zone)

    @cached_property
    def under_way(self) -> list[Occurrence]:
        """Or would be, had they not been cancelled."""
        begun = self._meetings[: len(self._meetings) - len(self.ahead)]
        return [each for each in begun[-2:] if each.times(self.zone)[1] > self.since]

    @cached_property
    def remaining(self) -> list[Occurrence]:
        ahead = self.ahead
        return [each for each in ahead if not each.is_cancelled] if self.plan.departures else ahead

    def habit_of(self, meeting: Occurrence) -> Habit:
        day = meeting.timetable_day(self.calendar)
        return Habit(day, meeting.hours, meeting.room, meeting.stretch.is_online)

    @cached_property
    def prevailing(self) -> Habit:
        """The time, and the room, of most remaining meetings. When none remains, of the last.

        One that has lost its time since has none, or no run would look for another.
        """
        if self.plan.is_uniform:
            return Habit(*self.plan.stretches[0][1:])
        held = self.remaining or [each for each in self._meetings if not each.is_cancelled][-1:]
        if not held or (not self.remaining and self.plan.stretches[-1].day is None):
            return Habit(*self.plan.stretches[-1][1:])
        habits = list(map(self.habit_of, held))
        ((time, _count),) = Counter((each.day, each.hours) for each in habits).most_common(1)
        rooms = Counter(each.room for each in habits)
        # Having no room prevails only over a room with fewer dates.
        room = max(rooms, key=lambda each: (rooms[each], bool(each)))
        return Habit(*time, room, habits[-1].is_online)

    @property
    def differing(self) -> list[Occurrence]:
        """The remaining meetings for which what prevails does not stand."""
        return [each for each in self.remaining if self.habit_of(each) != self.prevailing]

    @cached_property
    def _runs(self) -> list[tuple[Habit, list[Occurrence]]]:
        """Meetings in a row that are alike. One that departs alone makes no habit."""
        if self.plan.is_uniform and self.remaining:
            return [(self.prevailing, self.remaining)]
        runs = [(habit, list(run)) for habit, run in groupby(self.remaining, self.habit_of)]
        lasting = [(habit, run) for habit, run in runs if run[1:] or run[0].departure.is_empty]
        return lasting or runs[:1]

    @property
    def present(self) -> Habit:
        return self._runs[0][0] if self._runs else self.prevailing

    @property
    def coming(self) -> list[tuple[date, Habit]]:
        """Each later habit, with the date of its first meeting."""
        habits = groupby(self._runs, lambda run: run[0])
        return [(next(runs)[1][0].date, habit) for habit, runs in habits][1:]

    @property
    def exceptions(self) -> list[Occurrence]:
        """The dates ahead that neither the present habit nor a coming one accounts for."""
        usual = {each.key for _habit, run in self._runs for each in run}
        return [each for each in self.ahead if each.key not in usual]
