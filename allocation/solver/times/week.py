"""A week of periods, and the courses to fit into it. Campuses and ITC files both become one."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.solver.arrays import Flags, Ints, ints
from allocation.solver.times.rules import HC

MOST_PERIODS = 62
"""In a day, which the search holds in the bits of one integer."""


class Party(NamedTuple):
    """A teacher, a curriculum or a class, with the rule that keeps it in one place at a time."""

    rule: HC
    name: str


class Sitting(NamedTuple):
    """Consecutive periods of one course."""

    course: int
    day: int
    first: int
    length: int


@dataclass(frozen=True, eq=False)
class Strand:
    """One class's lessons with the same needs, where they are not all in one course.

    HC03 to HC05 are rules of a class, so they hold for these together, whoever teaches each.
    """

    size: int
    """In courses."""
    fixed: Flags
    """By day and period, its lessons whose times are fixed."""
    fixed_days: Flags
    """With those that lie outside the periods."""
    least_daily: int
    most_daily: int


class DayRules(NamedTuple):
    """What a strand keeps to, on a day when one of its courses meets."""

    courses: list[int]
    fixed: Flags
    least: int
    most: int
    is_unbroken: bool


@dataclass(frozen=True, eq=False)
class Course:
    label: str
    periods: int
    parties: tuple[Party, ...]
    hours: Flags
    """By day and period, when it may meet."""
    least_daily: int = 1
    most_daily: int = MOST_PERIODS
    least_days: int = 0
    busy: dict[Party, Flags] = field(default_factory=dict)
    """When each of its parties is held by something else, on one of its dates or more."""
    strands: tuple[Strand, ...] = ()
    dates: tuple[int, ...] = ()
    """By day, one bit for each date that it would have. Empty if every week is alike."""

    @property
    def days_without_a_date(self) -> list[int]:
        return [day for day, dates in enumerate(self.dates) if not dates]

    def would_meet(self, other: "Course") -> bool:
        """On some date, whichever day they were both given."""
        pairs = zip(self.dates, other.dates, strict=False)
        return all(ours & theirs for ours, theirs in pairs if ours and theirs)


@dataclass(frozen=True)
class Comfort:
    """What each discomfort costs."""

    missing_day: int = 5
    lone_period: int = 0
    """A curriculum's period with none beside it."""
    gap: int = 0
    """A break in a curriculum's day."""


@dataclass(frozen=True)
class Pools:
    """Sets of rooms. Each lesson that needs one beyond its supply costs the pool's weight."""

    members: Flags
    """By course and pool."""
    supply: Ints
    """By day, period and pool."""
    weights: Ints

    def __add__(self, other: "Pools") -> "Pools":
        return Pools(
            np.concatenate([self.members, other.members], axis=-1),
            np.concatenate([self.supply, other.supply], axis=-1),
            np.concatenate([self.weights, other.weights]),
        )


@dataclass
class Week:
    is_open: Flags
    """By day and period."""
    shift_of: Ints
    """By period. No sitting runs from one shift into the next."""
    courses: list[Course]
    relaxed: frozenset[HC] = frozenset()
    away: dict[Party, Flags] = field(default_factory=dict)
    """When teachers are not available."""
    taught: dict[Party, Flags] = field(default_factory=dict)
    """The weekly lessons whose times are fixed, which count towards comfort."""
    fixed_load: Ints = field(default_factory=lambda: ints(0))
    """By day and period, how many of those need a room."""

    def holds(self, rule: HC) -> bool:
        return rule not in self.relaxed

    def only(self, courses: Iterable[int]) -> "Week":
        return replace(self, courses=[self.courses[index] for index in courses])

    def parties_of(self, course: Course) -> list[Party]:
        return [party for party in course.parties if self.holds(party.rule)]

    def daily_limits(self, course: Course) -> tuple[int, int]:
        if not self.holds(HC.DAILY_PERIODS):
            return 1, course.periods
        least = course.least_daily if self.holds(HC.DAILY_MINIMUM) else 1
        return least, min(course.most_daily, course.periods)

    @cached_property
    def allowed(self) -> Flags:
        """By course, day and period."""
        allowed = np.tile(self.is_open, (len(self.courses), 1, 1))
        for flags, course in zip(allowed, self.courses, strict=True):
            flags[course.days_without_a_date] = False
            if self.holds(HC.CLASS_HOURS):
                flags &= course.hours
            for party in course.parties:
                if party in self.away and self.holds(HC.TEACHER_HOURS):
                    flags &= ~self.away[party]
                if party in course.busy and self.holds(party.rule):
                    flags &= ~course.busy[party]
            for strand in course.strands:
                if self.holds(HC.REST_DAY):
                    flags[1:][strand.fixed_days[:-1]] = flags[:-1][strand.fixed_days[1:]] = False
                if self.holds(HC.ONE_SITTING):
                    flags[strand.fixed_days & ~strand.fixed.any(axis=1)] = False
        return allowed

    @cached_property
    def strands(self) -> list[DayRules]:
        members = defaultdict(list)
        has_rules = any(map(self.holds, (HC.DAILY_PERIODS, HC.REST_DAY, HC.ONE_SITTING)))
        for index, course in enumerate(self.courses if has_rules else ()):
            for strand in course.strands:
                members[strand].append(index)
        return [self._day_rules(*pair) for pair in members.items()]

    def _day_rules(self, strand: Strand, courses: list[int]) -> DayRules:
        # A course that has been left out might have filled a gap, or made up the fewest periods.
        is_whole, has_limits = len(courses) == strand.size, self.holds(HC.DAILY_PERIODS)
        return DayRules(
            courses,
            strand.fixed,
            strand.least_daily if is_whole and has_limits and self.holds(HC.DAILY_MINIMUM) else 1,
            strand.most_daily if has_limits else MOST_PERIODS,
            is_whole and self.holds(HC.ONE_SITTING),
        )

    def with_their_strands(self, courses: set[int]) -> set[int]:
        while more := {
            index
            for strand in self.strands
            if not courses.isdisjoint(strand.courses)
            for index in strand.courses
            if index not in courses
        }:
            courses = courses | more
        return courses

    def in_broken_strands(self, sittings: Iterable[Sitting]) -> set[int]:
        held = np.zeros((len(self.courses), *self.is_open.shape), bool)
        for course, day, first, length in sittings:
            held[course, day, first : first + length] |= day >= 0
        broken = set()
        for courses, fixed, least, most, is_unbroken in self.strands:
            days = held[courses].sum(axis=(0, 2)) > 0
            periods = ints(held[courses].any(axis=0) | fixed)[days]
            counts, beginnings = periods.sum(axis=1), (np.diff(periods, prepend=0) > 0).sum(axis=1)
            if (
                ((counts < least) | (counts > most)).any()
                or (is_unbroken and (beginnings > 1).any())
                or (self.holds(HC.REST_DAY) and (days[1:] & days[:-1]).any())
            ):
                broken.update(courses)
        return broken

    def starts(self, course: int, length: int) -> Flags:
        """By day and period, where a sitting of this length may begin."""
        allowed = self.allowed[course]
        found: Flags = allowed.copy()
        for step in range(1, min(length, allowed.shape[1] + 1)):
            found[:, -step:] = False
            found[:, :-step] &= allowed[:, step:] & (self.shift_of[step:] == self.shift_of[:-step])
        return found

    def load(self, sittings: Iterable[Sitting]) -> Ints:
        load = ints(np.zeros(self.is_open.shape) + self.fixed_load)
        for _course, day, first, length in sittings:
            load[day, first : first + length] += 1
        return load
