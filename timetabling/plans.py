"""A lesson's plan, and the one function that turns it into meetings. No database is involved."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from enum import StrEnum
from typing import NamedTuple

from timetabling.dates import (
    MINUTES_PER_DAY,
    Calendar,
    Pattern,
    Times,
    instant,
    interval,
    minutes,
    monday_of,
    parse_weeks,
)

Hours = tuple[int, int]
"""A start and an end, in minutes on the wall clock."""
Day = date


class Stretch(NamedTuple):
    """How a lesson meets from one date until the next stretch. Its day changes on Mondays only."""

    since: date
    day: int | None
    hours: Hours
    room: int | None
    is_online: bool = False


UNTIMED = Stretch(date.min, None, (0, 0), None)


class Kind(StrEnum):
    MOVED = "moved"
    SKIPPED = "skipped"
    """It lacks the room that it would have."""
    CANCELLED = "cancelled"
    KEPT = "kept"
    """Version 0.1.0 booked it where its lesson would not meet. It stays until somebody decides."""


class Cause(StrEnum):
    HAND = "hand"
    EVENT = "event"
    TAKEN = "taken"


class Departure(NamedTuple):
    """What differs on one date. Whatever is None follows the stretch."""

    kind: Kind = Kind.MOVED
    room: int | None = None
    hours: Hours | None = None
    date: Day | None = None
    cause: Cause = Cause.HAND
    """Why it has its own room, if it has one."""
    displacement: int | None = None
    """The latest of the times that an event has put it out."""

    @property
    def is_empty(self) -> bool:
        return self.kind == Kind.MOVED and not (self.room or self.hours or self.date)


NO_DEPARTURE = Departure()


class Window(NamedTuple):
    """Some of the weeks from one Monday until another."""

    since: date = date.min
    until: date = date.max
    weeks: str = ""

    def covers(self, key: date, calendar: Calendar) -> bool:
        is_its_week = not self.weeks or calendar.week_of(key) in parse_weeks(self.weeks)
        return is_its_week and self.since <= key < self.until


@dataclass(frozen=True, slots=True)
class Plan:
    stretches: tuple[Stretch, ...]
    """In order. The first is since `date.min`."""
    departures: Mapping[date, Departure] = field(default_factory=dict)
    """By the key of their meetings (see `Calendar.meetings`)."""
    weeks: str = ""
    first_date: date | None = None
    last_date: date | None = None
    absences: tuple[Window, ...] = ()
    """When its classes attend another lesson instead."""
    is_withdrawn: bool = False

    @property
    def is_uniform(self) -> bool:
        """Every meeting is alike, as nearly all lessons' are."""
        return len(self.stretches) == 1 and not self.departures

    def stretch_on(self, day: date) -> Stretch:
        for each in reversed(self.stretches):
            if each.since <= day:
                break
        return each

    def spans(self) -> Iterator[tuple[Stretch, date]]:
        """Each stretch, with the date on which the next takes over."""
        ends = [*(each.since for each in self.stretches[1:]), date.max]
        return zip(self.stretches, ends, strict=True)

    def nominal_date(self, key: date) -> date:
        """Its weekday in that week, whatever the calendar says."""
        monday = monday_of(key)
        return monday + timedelta(self.stretch_on(monday).day or 0)


class Occurrence(NamedTuple):
    """One meeting, held or cancelled."""

    key: Day
    date: Day
    hours: Hours
    room: int | None
    stretch: Stretch
    usual_date: Day | None
    """None if only its own date makes it meet."""
    departure: Departure = NO_DEPARTURE

    @property
    def is_cancelled(self) -> bool:
        return self.departure.kind == Kind.CANCELLED

    @property
    def lacks_a_room(self) -> bool:
        return not (self.room or self.is_cancelled or self.stretch.is_online)

    def start(self, zone: tzinfo) -> datetime:
        return instant(self.date, self.hours[0], zone)

    def times(self, zone: tzinfo) -> Times:
        return interval(self.date, *self.hours, zone)

    def timetable_day(self, calendar: Calendar) -> int:
        return calendar.substitute_days.get(self.date, self.date.weekday())


def meetings_of(plan: Plan, calendar: Calendar) -> list[Occurrence]:
    """In order of time."""
    if plan.is_withdrawn:
        return []
    found: dict[date, Occurrence] = {}
    for stretch, until in plan.spans():
        if stretch.day is not None:
            pattern = Pattern(stretch.day, plan.weeks, plan.first_date, plan.last_date)
            since, _day, hours, room, _is_online = stretch
            for key, day in calendar.meetings(pattern).items():
                if since <= day < until:
                    found[key] = Occurrence(key, day, hours, room, stretch, day)
    if not (plan.departures or plan.absences):
        return list(found.values())
    for key, departure in plan.departures.items():
        usual = found[key].date if key in found else None
        own = departure.date if usual or _meets_all_the_same(plan, calendar, key) else None
        if when := own or usual:
            stretch = plan.stretch_on(when)
            hours, room = departure.hours or stretch.hours, _room_of(departure, stretch)
            found[key] = Occurrence(key, when, hours, room, stretch, usual, departure)
    held = (
        each
        for each in found.values()
        if not any(window.covers(each.key, calendar) for window in plan.absences)
    )
    return sorted(held, key=lambda each: (each.date, each.hours))


def from_moment(meetings: list[Occurrence], since: datetime, zone: tzinfo) -> list[Occurrence]:
    """Those of `meetings_of` that start then or later."""
    return meetings[bisect_left(meetings, since, key=lambda each: each.start(zone)) :]


def _room_of(departure: Departure, stretch: Stretch) -> int | None:
    if stretch.is_online or departure.kind in (Kind.CANCELLED, Kind.SKIPPED):
        return None
    return departure.room if departure.kind == Kind.KEPT else departure.room or stretch.room


def _meets_all_the_same(plan: Plan, calendar: Calendar, key: date) -> bool:
    """A meeting with its own date needs no usual one: it may have moved because of the holiday."""
    departure = plan.departures[key]
    if not departure.date or plan.stretch_on(departure.date).day is None:
        return False
    first, last = plan.first_date or calendar.first_date, plan.last_date or calendar.last_date
    is_within = any(first <= day <= last for day in (plan.nominal_date(key), departure.date))
    is_its_week = Window(weeks=plan.weeks).covers(key, calendar)
    return departure.kind == Kind.KEPT or (is_within and is_its_week)


def on_the_clock(times: Times, zone: tzinfo) -> tuple[date, Hours]:
    start, end = (moment.astimezone(zone) for moment in times)
    overnight = (end.date() - start.date()).days * MINUTES_PER_DAY
    return start.date(), (minutes(start.time()), minutes(end.time()) + overnight)
